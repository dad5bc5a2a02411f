// For a steady state, all fields are found together. So each constraint 0 = g becomes a rate like any other, and only
// its flag `is_stationary` tells that it has no time derivative.
#pragma once
#include "physics/problem/problem.h"

PetscErrorCode sw_rewrite_steady_state(SwProblem *problem);
