// The start of a grid problem whose state holds fields that are solved for.
#pragma once
#include "physics/problem/problem.h"
#include "schemes/capabilities.h"

// Solves the constraints for their fields by Newton's method, from what u holds; the fields that evolve stay as they
// are. Refuses if that fails, or if the equations leave the state open. *notice is set if some fields
// keep their first guess. Collective.
PetscErrorCode sw_consistent_start(const SwProblem *problem, const SwCapabilities *offers, Vec u, const char **notice);
