// Under `method: weno`, finds the terms that carry waves, and sorts them into the problem's conservation law.
// They stay in the equations, where later stages still see their derivatives.
#pragma once
#include "physics/problem/problem.h"

PetscErrorCode sw_rewrite_first_order_terms(SwProblem *problem);
