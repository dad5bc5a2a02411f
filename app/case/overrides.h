// Case keys that are set from outside the file's own keys: dotted options, and PETSc options that stand for a key.
#pragma once
#include "app/case/case.h"

// Where a setting comes from, in rising precedence.
typedef enum { SW_FROM_NOWHERE, SW_FROM_CASE, SW_FROM_ENVIRONMENT, SW_FROM_COMMAND_LINE } SwOrigin;

// The dotted key that an option sets, or NULL if it sets none. Usable before PetscInitialize.
const char *sw_key_of_option(const char *option);

typedef struct {
  SwDocument *document;
  SwOrigin step, tolerance, rtol, atol, every, times, scheme; // the latest to give each of these keys
} SwOverrides;

SwOverrides sw_overrides_start(SwDocument *document);
// Sets a key, and drops what it displaces: a `tolerance` drops an `rtol` of lower precedence, and so on. Origins must
// come in rising order. A value is split at its commas, or read as YAML if it starts with a bracket; an empty one
// removes the key.
PetscErrorCode sw_override(SwOverrides *overrides, SwOrigin origin, const char *key, SwText value);

// Decides between fixed and adaptive steps, given -ts_adapt_type (NULL if absent) and its origin. Afterwards the tree
// says so by itself, together with the option if `keep_option` is set.
PetscErrorCode sw_settle_steps(SwOverrides *overrides, SwText adapt_type, SwOrigin origin, bool *keep_option);
