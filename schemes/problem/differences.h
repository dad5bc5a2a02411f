// Derivatives by finite differences, for problems that do not give them. Those that return an error code are
// collective.
#pragma once
#include "schemes/problem/evaluation.h"

// A function of t and u, with values laid out as the state.
typedef struct SwVectorFunction {
  SwIvp *problem;
  PetscErrorCode (*evaluate)(const struct SwVectorFunction *function, PetscReal t, Vec u, Vec value);
  bool linear; // in u, so that differences may be long
  SwPart part; // these two are for `evaluate` to read
  Vec fixed;
} SwVectorFunction;

SwVectorFunction sw_part_function(SwIvp *problem, SwPart part);

PetscErrorCode sw_difference_times(const SwVectorFunction *function, PetscReal t, Vec u, Vec v, Vec product);
PetscErrorCode sw_difference_in_time(const SwVectorFunction *function, PetscReal t, PetscReal h, Vec u, Vec derivative);

// A matrix is within reach if the system is small, or if a DMDA gives its pattern.
bool sw_difference_has_matrix(const SwIvp *problem);
PetscErrorCode sw_difference_create_matrix(SwIvp *problem, Mat *jacobian);
PetscErrorCode sw_difference_jacobian(const SwVectorFunction *function, PetscReal t, Vec u, Mat jacobian);
// The same for any matrix that has the function's pattern.
PetscErrorCode sw_difference_in_pattern(const SwVectorFunction *function, PetscReal t, Vec u, Mat jacobian);
