// Derivatives of f by finite differences, for problems that do not give them. All functions are collective.
#pragma once
#include "schemes/problem/evaluation.h"

PetscErrorCode sw_difference_times(SwIvp *problem, SwPart part, PetscReal t, Vec u, Vec v, Vec product);
PetscErrorCode sw_difference_in_time(SwIvp *problem, SwPart part, PetscReal t, PetscReal h, Vec u, Vec derivative);

// A matrix is within reach if the system is small, or if a DMDA gives its pattern.
bool sw_difference_has_matrix(const SwIvp *problem);
PetscErrorCode sw_difference_create_matrix(SwIvp *problem, Mat *jacobian);
PetscErrorCode sw_difference_jacobian(SwIvp *problem, SwPart part, PetscReal t, Vec u, Mat jacobian);
