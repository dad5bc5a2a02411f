// Derivatives by finite differences, for problems that do not give them. Those that return an error code are
// collective.
#pragma once
#include "schemes/problem/evaluation.h"

// A function of t and u, with values laid out as the state.
typedef struct SwFunction {
  SwIvp *problem;
  PetscErrorCode (*evaluate)(const struct SwFunction *function, PetscReal t, Vec u, Vec value);
  bool linear; // in u, so that differences may be long
  SwPart part; // these two are for `evaluate` to read
  Vec fixed;
} SwFunction;

SwFunction sw_part_function(SwIvp *problem, SwPart part);

PetscErrorCode sw_difference_times(const SwFunction *function, PetscReal t, Vec u, Vec v, Vec product);
PetscErrorCode sw_difference_in_time(const SwFunction *function, PetscReal t, PetscReal h, Vec u, Vec derivative);

// A matrix is within reach if the system is small, or if a DMDA gives its pattern.
bool sw_difference_has_matrix(const SwIvp *problem);
PetscErrorCode sw_difference_create_matrix(SwIvp *problem, Mat *jacobian);
PetscErrorCode sw_difference_jacobian(const SwFunction *function, PetscReal t, Vec u, Mat jacobian);
// The same for any matrix that has the function's pattern.
PetscErrorCode sw_difference_in_pattern(const SwFunction *function, PetscReal t, Vec u, Mat jacobian);
