// The weights of a tableau whose terms are φ-functions.
#pragma once
#include "schemes/exponential/weights.h"

typedef struct {
  int function; // its place in `phi`
  double weight;
} SwPhiTerm;

// The context of sw_phi_weights.
typedef struct {
  int node_count;
  double *nodes;                   // each distinct one
  SwPhiTerm *terms, **first_terms; // the tableau's, sorted by entry, and where each entry's start
  double *phi;                     // at the values in hand: [node][k][value][an entry's numbers]
  double *work;
} SwPhiWeights;

PetscErrorCode sw_phi_weights_create(const SwModeWeights *weights, SwPhiWeights *context);
PetscErrorCode sw_phi_weights_destroy(SwPhiWeights *context);

SwWeightFunction sw_phi_weights;
