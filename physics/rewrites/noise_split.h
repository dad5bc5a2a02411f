// Takes the noise out of du = f dt + Σ g_k dW_k, which leaves the drift f as the rate, and states problem->noise.
#pragma once
#include "physics/problem/problem.h"

PetscErrorCode sw_rewrite_noise_split(SwProblem *problem);
