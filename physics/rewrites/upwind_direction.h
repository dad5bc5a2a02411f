// Makes each upwind difference lean against the flow, whatever sign its term has in the equation.
#pragma once
#include "physics/problem/problem.h"

PetscErrorCode sw_rewrite_upwind_direction(SwProblem *problem);
