// Replaces operators by finite differences. What is left is pointwise, and reads fields at offsets from the point.
#pragma once
#include "physics/formula/traversal.h"

// An operand that would be costly to work out again at each point of a stencil becomes an auxiliary: an array that is
// filled first, and read like a field. Auxiliary k has the index field_count + k, and reads only earlier ones.
typedef struct {
  SwGraph *graph;
  int order, field_count;
  bool no_auxiliaries;
  SwList auxiliaries; // the expression of each; the caller destroys the list
} SwDifferences;

PetscErrorCode sw_differences_apply(SwDifferences *differences, int count, const SwExpr *roots, SwExpr *results);

// For expressions that sw_differences_apply gave: one whose value at each point bounds Σ_j |∂root/∂u_j| over all
// unknowns u_j, for every root. Its maximum bounds the eigenvalues, by Gershgorin's theorem.
PetscErrorCode sw_differences_radius(SwDifferences *differences, int count, const SwExpr *roots, SwExpr *bound);
