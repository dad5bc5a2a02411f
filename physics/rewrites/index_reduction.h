// Rewrites a system without a grid that has constraints or a mass matrix as u' = F(t, u, w): see reduction.h.
// The mass matrix is kept where it may lose rank, or where the problem's goal asks for that.
#pragma once
#include "physics/problem/problem.h"

PetscErrorCode sw_rewrite_index_reduction(SwProblem *problem);
