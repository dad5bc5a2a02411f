// Replaces operators by finite differences. What is left is pointwise, and reads fields at offsets from the point.
#pragma once
#include "physics/plan/neighbours.h"

PetscErrorCode sw_differences_apply(SwDifferences *differences, int count, const SwExpr *roots, SwExpr *results);
// The same for the right sides of the first fields' equations, each where its field lies.
PetscErrorCode sw_differences_of_equations(SwDifferences *differences, int count, const SwExpr *roots, SwExpr *results);
// The same for expressions in which no velocity is left to be staggered: see staggering.h.
PetscErrorCode sw_differences_at_points(SwDifferences *differences, int count, const SwExpr *roots, SwExpr *results);

// For expressions that sw_differences_apply gave: one whose value at each point bounds Σ_j |∂root/∂u_j| over all
// unknowns u_j, for every root. Its maximum bounds the eigenvalues, by Gershgorin's theorem.
PetscErrorCode sw_differences_radius(SwDifferences *differences, int count, const SwExpr *roots, SwExpr *bound);
