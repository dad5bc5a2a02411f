// Questions about the left sides of a problem in symbols: see SwEquation.
#pragma once
#include "physics/formula/structure.h"
#include "physics/problem/problem.h"

// Whether some left side is not plain.
bool sw_has_left_sides(const SwProblem *problem);
// Whether some left side is the derivative of a formula that is nonlinear, or has a coefficient that holds t.
PetscErrorCode sw_has_conserved_forms(const SwProblem *problem, bool *has_forms);

// Whether an equation's left side is the derivative of some formula, as a plain one is.
static inline bool sw_is_conservative(const SwEquation *equation) {
  return equation->left == SW_ZERO || equation->conserved != SW_ZERO;
}

// A formula in the fields whose derivative with respect to them is an equation's row of the mass operator. If the
// problem has conserved forms and the equation is conservative, it is what that conserves.
PetscErrorCode sw_mass_formula(const SwProblem *problem, bool has_conserved_forms, int field, SwExpr *formula);
// The most derivatives that the left sides take.
PetscErrorCode sw_left_side_order(const SwProblem *problem, SwDerivativeFilter filter, int *order);
