// φ-functions of L applied to vectors, where no transform diagonalises L. All functions are collective.
#pragma once
#include "schemes/catalogue/phi.h"
#include "schemes/problem/problem.h"

typedef struct {
  void *context;
  // result = Σ φₖ(τL) w[k], for τ > 0. A vector may be NULL for zero; none is the result. Sets *failure if it gives up.
  PetscErrorCode (*apply)(void *context, double tau, const Vec w[SW_HIGHEST_PHI + 1], Vec result, const char **failure);
  PetscErrorCode (*destroy)(void *context);
} SwAction;

// Forms the functions up to φ_highest as matrices, on every rank, and keeps them for the last few τ.
PetscErrorCode sw_dense_action_create(SwIvp *problem, int highest, SwAction *action);
// Projects on Krylov spaces, in as many substeps as the stiffness needs.
PetscErrorCode sw_krylov_action_create(SwIvp *problem, SwAction *action);

// product = L v, to round-off, for a vector of about unit length.
PetscErrorCode sw_linear_part_apply(SwIvp *problem, Vec v, Vec product);
