// Typed diagnostics and stop conditions, for a problem that has its fields. They may hold operators, as dx(u)^2 does.
#pragma once
#include "physics/problem/problem.h"

PetscErrorCode sw_problem_read_diagnostic(SwProblem *problem, const char *name, SwText text);
// Comparisons, joined by `and`, `or` and `not`.
PetscErrorCode sw_problem_read_stop(SwProblem *problem, SwText text);
