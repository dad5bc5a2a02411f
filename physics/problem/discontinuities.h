// Where a problem's formulas jump or have kinks.
#pragma once
#include "physics/formula/bounds.h"
#include "physics/problem/problem.h"

// Every formula that drives the state: the right-hand sides, boundary conditions, and a model's functions. The caller
// destroys the list.
PetscErrorCode sw_problem_driving_formulas(const SwProblem *problem, SwList *formulas);
// Whether the state gives a formula its value. It does not if that holds implicit unknowns: see reduction.h.
PetscErrorCode sw_is_of_state(const SwProblem *problem, SwExpr e, bool *is_of_state);
// Appends the condition of each event, SW_ZERO for one that goes by the clock, and last that of stop_when or SW_ZERO.
PetscErrorCode sw_problem_conditions(const SwProblem *problem, SwList *conditions);
// The problem's box, over some times.
SwRegion sw_problem_region(const SwProblem *problem, double start, double end);

// Fills in the switches of a rewritten problem.
PetscErrorCode sw_problem_find_switches(SwProblem *problem);
