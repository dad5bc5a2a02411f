// Conservative terms, by flux differencing (LeFloch, Mercier and Rohde 2002). Each pair of points within the stencil
// exchanges a flux F(i, j) that is symmetric in the two, and
//
//   ∂F = Σ w_s s (F(0, s) − F(−s, 0)) / h,
//
// with the weights w of the second difference. What one point gains from another, that one loses, and the error has
// only even powers of s h, which the weights cancel up to their order. At order 2 the pairs are the faces.
#pragma once
#include "physics/plan/neighbours.h"

typedef PetscErrorCode SwDiscretise(SwDifferences *d, SwExpr e, SwExpr *result);

// False for an operator that a central difference serves.
bool sw_needs_face_fluxes(const SwDifferences *d, SwExpr e);
// `discretise` is called for the operands.
PetscErrorCode sw_flux_difference(SwDifferences *d, SwDiscretise *discretise, SwExpr term, SwExpr *result);
// For an SW_OP_INFLOW. Summed over the points, times their volumes, it is the stated flux exactly.
PetscErrorCode sw_inflow(const SwDifferences *d, SwExpr inflow, SwExpr *result);

// The conductance a, which holds no operator, of the face between a point and a neighbour in any direction.
PetscErrorCode sw_pair_conductance(const SwDifferences *d, SwExpr a, const int offset[3], SwExpr *conductance);
