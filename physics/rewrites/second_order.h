// u'' = f becomes the first-order system u' = u_t, u_t' = f.
#pragma once
#include "physics/problem/problem.h"

PetscErrorCode sw_rewrite_second_order(SwProblem *problem);
