// Solves the coupled system (I ⊗ M − h A ⊗ J) X = B of an implicit tableau A as one shifted system for each real
// eigenvalue of A, and one for each complex pair. It goes by the real Schur form, so A may be singular or defective.
// The idea is that of Butcher (1976) and Bickart (1977).
#pragma once
#include "schemes/solvers/shifted.h"

typedef struct {
  SwIvp *problem;
  SwShiftedSolver *shifted; // its indices are the rows of R
  int count;
  // A = T R T⁻¹, all row by row. R is block upper triangular, and a 2 × 2 block [a −b; b a] stands for a + ib.
  double *t, *r, *t_inverse;
  Vec *sides, *solutions; // in the basis T
} SwSplitting;

// A is count × count, row by row. All functions are collective.
PetscErrorCode sw_splitting_create(SwIvp *problem, SwPart part, int count, const double *a, SwSplitting *splitting);
PetscErrorCode sw_splitting_destroy(SwSplitting *splitting);

// Replaces B by X. See sw_shifted_solve for the rest.
PetscErrorCode sw_splitting_solve(SwSplitting *splitting, double h, double tolerance, Vec *values, bool *solved);

// The shift that belongs to the largest real eigenvalue of A; its γ is 0 if none is positive. Not collective.
SwShift sw_splitting_real_shift(const SwSplitting *splitting, double h);
