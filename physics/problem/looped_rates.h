// What the rates of a model with loops offer beyond those of a model in C.
#pragma once
#include "physics/problem/problem.h"

typedef struct {
  SwLoopedOdes odes;                                       // first: it is the problem's `loops`
  PetscErrorCode (*compile)(void *context, MPI_Comm comm); // before any other use; collective
  PetscErrorCode (*entries)(void *context, SwPart part, double t, const double *u, SwEntries *entries);
  bool is_sparse;
  bool is_padded; // some arrays are shorter than others, and their further entries stay 0
} SwLoopedRates;

// NULL if it has no loops.
static inline const SwLoopedRates *sw_looped_rates(const SwProblem *problem) {
  return (const SwLoopedRates *)problem->loops;
}
