// What can be told about expressions from their form. It holds for all values of the parameters.
#pragma once
#include "physics/formula/traversal.h"

enum { SW_HIGHEST_DERIVATIVE = 12, SW_ANY = -1 };

// Which derivatives count: those of one field, of all but one, or with SW_ANY of all; and along one axis, or SW_ANY.
typedef struct {
  int field, axis;
  bool other_fields;
} SwDerivativeFilter;

// The most derivatives that are taken of a field, through all nested operators.
PetscErrorCode sw_derivative_order(SwGraph *graph, int count, const SwExpr *roots, SwDerivativeFilter filter,
                                   int *order);
// Refuses more than SW_HIGHEST_DERIVATIVE.
PetscErrorCode sw_check_derivative_order(SwGraph *graph, SwExpr e, SwPlace place);

// How expressions depend on the fields. All but the last allow for a term without fields.
typedef enum {
  SW_NO_FIELDS,
  SW_CONSTANT_COEFFICIENTS,
  SW_COEFFICIENTS_IN_SPACE,
  SW_COEFFICIENTS_IN_TIME,
  SW_NONLINEAR
} SwLinearity;
PetscErrorCode sw_linearity(SwGraph *graph, int count, const SwExpr *roots, SwLinearity *linearity);

// The same, but that a term without fields makes them nonlinear.
PetscErrorCode sw_strict_linearity(SwGraph *graph, int count, const SwExpr *roots, SwLinearity *linearity);

// What is left of e when every field is 0.
PetscErrorCode sw_without_fields(SwGraph *graph, SwExpr e, SwExpr *result);
// Whether that is anything, for some of the expressions.
PetscErrorCode sw_has_source(SwGraph *graph, int count, const SwExpr *roots, bool *has_source);

// The flags of all the expressions together.
unsigned sw_uses_of_all(const SwGraph *graph, int count, const SwExpr *roots);

// The distinct nodes of one kind under some roots. The caller destroys the list.
PetscErrorCode sw_collect(SwGraph *graph, int count, const SwExpr *roots, SwOp op, SwList *found);

// The expressions with each stiff(a) replaced by a.
PetscErrorCode sw_without_marks(SwGraph *graph, int count, const SwExpr *roots, SwExpr *results);
