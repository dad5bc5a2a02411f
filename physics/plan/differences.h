// Replaces operators by finite differences. What is left is pointwise, and reads fields at offsets from the point.
#pragma once
#include "physics/plan/neighbours.h"

PetscErrorCode sw_differences_apply(SwDifferences *differences, int count, const SwExpr *roots, SwExpr *results);

// For expressions that sw_differences_apply gave: one whose value at each point bounds Σ_j |∂root/∂u_j| over all
// unknowns u_j, for every root. Its maximum bounds the eigenvalues, by Gershgorin's theorem.
PetscErrorCode sw_differences_radius(SwDifferences *differences, int count, const SwExpr *roots, SwExpr *bound);
