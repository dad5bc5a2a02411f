// SwCapabilities and SwScheme are allocated by callers, and grow from release to release. The library reads them only
// through copies of its own size, in which the members that a caller lacks are zero.
#pragma once
#include "schemes/capabilities.h"
#include "schemes/catalogue/scheme.h"

// The sizes in release 0.1.0, whose callers do not state them.
#define SW_FIRST_CAPABILITIES_SIZE (offsetof(SwCapabilities, get_transform) + sizeof(void (*)(void)))
#define SW_FIRST_SCHEME_SIZE (offsetof(SwScheme, coarse_order) + sizeof(int))

// A caller's struct.
typedef struct {
  const void *data; // or NULL
  size_t size;
} SwGiven;

PetscErrorCode sw_given_capabilities(TS ts, SwGiven *given);
// Fills a struct of `size` bytes. Refuses one from newer headers that sets members beyond those.
PetscErrorCode sw_given_copy(SwGiven given, void *copy, size_t size);
// The same for a record, but one of the catalogue is whole, whatever size the caller believes it to have.
PetscErrorCode sw_given_scheme(SwGiven given, SwScheme *copy);
