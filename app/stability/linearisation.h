// A system linearised about a state, as an operator on vectors. All functions are collective.
#pragma once
#include "physics/system/system.h"

#include <complex.h>

typedef struct {
  SwSystem *system;
  SwQuantity quantity; // a rate, or SW_SECOND_DERIVATIVE
  double time;
  Vec state;
} SwLinearisation;

// product = (∂quantity/∂u) v. The context is an SwLinearisation.
PetscErrorCode sw_linearisation_apply(void *context, Vec v, Vec product);

// The matrix of an operator on vectors like this one, by columns, on every rank.
typedef PetscErrorCode SwOperatorProduct(void *context, Vec v, Vec product);
PetscErrorCode sw_gather_matrix(SwOperatorProduct *apply, void *context, Vec like, double *matrix);

// All eigenvalues, by LAPACK, on every rank. There are as many as unknowns.
PetscErrorCode sw_linearisation_eigenvalues(SwLinearisation *linear, double complex *eigenvalues);

#define SW_LITTLE_ROOM 2e6
#define SW_AMPLE_ROOM 6e7

// Estimates of the outermost eigenvalues, by Arnoldi's method (1951) with about so many products; *count is no larger.
// The basis is held to `room` numbers on a rank, or to three vectors, and a short one makes up for it by starting
// again.
PetscErrorCode sw_linearisation_ritz_values(SwLinearisation *linear, int products, double room, double complex *values,
                                            int *count);

// The transform that diagonalises the operator, or NULL. Release it with sw_transform_destroy.
PetscErrorCode sw_linearisation_transform(SwLinearisation *linear, SwTransform **transform);
