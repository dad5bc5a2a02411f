// The words that a formula may use. arithmetic.h and calls.h give their meanings, and refuse, at the place given, what
// the parser does not allow.
#pragma once
#include "physics/formula/scope.h"

enum { SW_ANYTHING = 0xffff, SW_MAY_BE_COMPLEX = 1 << 21 }; // the second is for what a whole text comes to

typedef struct {
  SwScope *scope;
  unsigned allowed; // SW_USES flags
  bool at_boundary; // then dn is the outward derivative at this boundary:
  int boundary_axis, boundary_side;
  SwTokens tokens;
  int open_bars; // of |...|
} SwParser;

// Whether the word has the form Δu or u_xt. Then `stem` is u.
bool sw_shorthand_stem(const SwScope *scope, const char *word, char stem[SW_LONGEST_NAME + 1]);
// Whether the name means something without being defined, as t, pi and sin do.
bool sw_is_built_in_name(const SwScope *scope, const char *name);
// The user's name that a word stands for or, as Δu does, applies an operator to; or NULL.
SwName *sw_name_in_word(const SwScope *scope, const char *word);

// With a hint at what may have been meant.
PetscErrorCode sw_refuse_unknown_name(const SwParser *parser, const char *name, SwPlace place);
// Refuses a name that is followed by a bracket, unless it is a function or an operator.
PetscErrorCode sw_check_callable(const SwParser *parser, const char *name, SwPlace place);
// Refuses what a name or a call has come to, if it uses more than the parser allows.
PetscErrorCode sw_check_allowed(const SwParser *parser, const char *name, SwPlace place, SwExpr e);
// Refuses a vector, and a complex value unless the parser allows it.
PetscErrorCode sw_check_scalar(const SwParser *parser, SwPlace place, SwExpr e);
