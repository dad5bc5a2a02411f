// Typed equations: any relations that are linear in the time derivatives.
#pragma once
#include "physics/problem/problem.h"
#include "physics/problem/unknowns.h"

// The scope holds the parameters and definitions. Adds the fields to it, in the order of the equations that they are
// paired with; a field u with a second time derivative is followed by u_t.
PetscErrorCode sw_problem_read_equations(SwProblem *problem, const SwEquationTexts *texts);
