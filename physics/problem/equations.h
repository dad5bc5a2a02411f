// Typed equations.
#pragma once
#include "physics/problem/problem.h"

enum { SW_MOST_ODES = 10000, SW_MOST_GRID_FIELDS = 500 };

// The scope holds the parameters and definitions. Adds the fields to it, in the order of their equations; `dtt(u) =
// ...` adds u and then u_t. `place` is where a fault of the whole list points.
PetscErrorCode sw_problem_read_equations(SwProblem *problem, int count, const SwText *texts, SwPlace place);
