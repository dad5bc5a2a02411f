// General boundary conditions, in symbols. A ghost point takes the value of the polynomial that meets the conditions
// and passes through some points inside, as it does under a linear one (boundaries/ghost_points.h). Here that
// polynomial comes from a fixed number of Newton steps, written out as a formula of the points inside. So it is
// compiled into the kernels, and the Jacobian and ∂f/∂t follow from it as from any other formula.
#pragma once
#include "physics/plan/neighbours.h"

bool sw_has_general_condition(const SwProblem *problem, int field, int axis, int side);

// The value on a boundary of an expression in jets, as the point next to that boundary reads it.
PetscErrorCode sw_value_at_boundary(const SwDifferences *d, int axis, int side, SwExpr e, SwExpr *value);

// That of a field at a ghost point, counted from 0, as the same point reads it.
PetscErrorCode sw_ghost_value(const SwDifferences *d, int field, int axis, int side, int ghost, SwExpr *value);

// Whether the general conditions on a boundary that bear on a field determine its ghosts, for fields of no special
// size.
PetscErrorCode sw_conditions_determine(const SwDifferences *d, int field, int axis, int side, bool *determine);
