// Several vectors of the state's layout as one, with their entries interleaved, for PETSc's solvers to work on.
#pragma once
#include "schemes/problem/problem.h"

#include <complex.h>

// All are collective.
PetscErrorCode sw_stack_create(const SwIvp *problem, int count, Vec *stack);
PetscErrorCode sw_stack_pack(int count, const Vec *parts, Vec stack);
PetscErrorCode sw_stack_unpack(Vec stack, int count, Vec *parts);

// An operator on such vectors. `multiply` finds the context with MatShellGetContext.
PetscErrorCode sw_stack_create_operator(const SwIvp *problem, int count, PetscErrorCode (*multiply)(Mat, Vec, Vec),
                                        void *context, Mat *shell);

// Multiplies one vector by a real number, or for a width of 2 a real and an imaginary part by a complex one.
PetscErrorCode sw_scale_pair(int width, double complex factor, Vec *x);
