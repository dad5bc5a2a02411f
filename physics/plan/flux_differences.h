// The quantities of a problem that has a conservation law. For each system, one step works out its fluxes at the points
// and another those at the faces, so that each is found once. A point then takes the difference of two faces.
#pragma once
#include "physics/plan/neighbours.h"

// The outputs of a quantity, as sw_differences_apply would give them. *exists is cleared for one that is zero or not
// offered. SW_INVERSE_STEP is that of forward Euler, and leaves out a stiff part that is split from the fluxes.
PetscErrorCode sw_law_outputs(SwDifferences *d, SwQuantity quantity, SwExpr *outputs, bool *exists);

// Whether the fluxes belong to a part.
bool sw_part_has_fluxes(const SwProblem *problem, SwPart part);
