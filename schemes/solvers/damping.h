// Damping for Newton's method on implicit stages: backtracking until the residual falls (Armijo 1966).
#pragma once
#include "schemes/solvers/equations.h"

// The 2-norm of all the stages' residuals. Both functions are collective.
PetscErrorCode sw_residual_size(const SwStageEquations *equations, const Vec *residual, double *size);
// Adds to the stages the largest of 1, 1/2, 1/4 … times the corrections that brings the residual below `size`.
// *fraction is that multiple, or 0 if there is none, and then the stages stay as they were.
PetscErrorCode sw_add_damped(SwStageEquations *equations, const SwStages *stages, const Vec *corrections, double size,
                             double *fraction);
