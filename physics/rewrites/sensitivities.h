// Forward sensitivities (Hairer, Nørsett and Wanner 1993, I.14): each field u gains a field du_da for each parameter a,
// whose equation, conditions and events are the derivatives of u's. So does each diagnostic and each saved formula.
#pragma once
#include "physics/problem/problem.h"

PetscErrorCode sw_rewrite_sensitivities(SwProblem *problem);
