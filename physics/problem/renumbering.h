// Moves the fields of a problem, at any stage before its rates are split.
#pragma once
#include "physics/problem/problem.h"

// `order` lists the fields' present numbers. Every formula and condition follows.
PetscErrorCode sw_problem_reorder_fields(SwProblem *problem, const int *order);
