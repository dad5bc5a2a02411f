// Sorts a problem's conditions onto the boundaries, and checks that each field has those that its derivatives call for.
#pragma once
#include "physics/boundaries/ghost_points.h"
#include "physics/problem/facts.h"

// The boundaries of each field, ready for ghosts[axis] points past them. It amends the traits, and sets the mirrors of
// SwSetting. Destroy the boundaries after a refusal too. Not collective.
PetscErrorCode sw_boundaries_create(const SwProblem *problem, const SwMesh *mesh, const int ghosts[3], SwFacts *facts,
                                    double mirror[3][2], SwFieldBoundaries **boundaries);
PetscErrorCode sw_boundaries_destroy(int fields, SwFieldBoundaries **boundaries);

// Whether some condition's coefficients change with time.
bool sw_conditions_change_form(const SwProblem *problem);
