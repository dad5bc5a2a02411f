// If the problem has conserved forms, makes the right side of each dt(Q) = ... the whole rate of Q, with
// its own change in time.
#pragma once
#include "physics/problem/problem.h"

PetscErrorCode sw_rewrite_conservative_form(SwProblem *problem);
