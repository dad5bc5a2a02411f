// The conditions on the surface of a domain, and what a domain asks of the rest of a problem.
#pragma once
#include "physics/domain/domain.h"
#include "physics/problem/problem.h"

// Cuts the domain from the grid of a problem that has its equations.
PetscErrorCode sw_problem_read_domain(SwProblem *problem, SwText text);

// Gives the conditions of one list to fields that have none yet. Each is left side − right side, with `field` unset;
// or for an outflow its field, or SW_ZERO for every field.
PetscErrorCode sw_place_surface_conditions(SwProblem *problem, int count, SwSurfaceCondition *list);
// NULL if the field has none.
const SwSurfaceCondition *sw_surface_condition_of(const SwProblem *problem, int field);

// For a rewritten problem. Refuses missing and surplus conditions, and what does not work on a domain.
PetscErrorCode sw_check_domain(const SwProblem *problem);
PetscErrorCode sw_amend_for_domain(const SwProblem *problem, SwTraits *traits);
