// A part of f that is linear with constant coefficients, as a weight for each point that it reads.
#pragma once
#include "physics/grid/pattern.h"

// Listed as a pattern's entries are, but without the zeros.
typedef struct {
  int *starts;
  SwEntry *entries;
  double *values;
} SwWeights;

// Takes them from the part's response to impulses on a small periodic grid of the same spacing. Not collective.
PetscErrorCode sw_weights_create(const SwSystem *system, SwPart part, SwWeights *weights);
PetscErrorCode sw_weights_destroy(SwWeights *weights);
