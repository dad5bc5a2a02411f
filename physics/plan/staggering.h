// Differences on the staggered grid of an incompressible flow (physics/problem/flow.h). A derivative spans half a cell
// to each side, and a field that is needed where it does not lie is the mean of its neighbours. A field times a
// derivative is formed where the derivative lies, and then averaged. So u·∇φ and ∇·(uφ) are equal for a velocity with
// no divergence, and both conserve φ² (Morinishi, Lund, Vasilyev and Moin 1998).
#pragma once
#include "physics/plan/neighbours.h"
#include "physics/problem/flow.h"

// The value of e where a field lies. Operators at the points that hold no velocity are left as they are. On a face that
// is no unknown it is 0.
PetscErrorCode sw_stagger(const SwDifferences *d, int field, SwExpr e, SwExpr *result);
// The same for the right side of a field's equation.
PetscErrorCode sw_stagger_equation(const SwDifferences *d, int field, SwExpr e, SwExpr *result);
// The same for a formula that watches the state. To it, the pressure runs straight on through a closed boundary.
PetscErrorCode sw_stagger_observable(const SwDifferences *d, int field, SwExpr e, SwExpr *result);
// Such a formula's value on a boundary, as the point next to it reads that.
PetscErrorCode sw_stagger_on_boundary(const SwDifferences *d, int axis, int side, SwExpr e, SwExpr *result);
// e on the faces across an axis that are unknowns, and another value on the others.
SwExpr sw_on_inner_faces(const SwDifferences *d, int axis, SwExpr e, SwExpr unused);

// The constraint's residual at a point, with each open face given the value of the next face inside. If it is
// `homogeneous`, the source and the velocities through the other boundaries are 0.
PetscErrorCode sw_staggered_divergence(const SwDifferences *d, bool homogeneous, SwExpr *result);
// How many open boundaries the point lies next to. The faces there take the values that leave it no divergence.
SwExpr sw_open_sides(const SwDifferences *d);
