// The weights of a recipe whose terms are φ-functions.
#pragma once
#include "schemes/exponential/weights.h"

// The context of sw_phi_weights.
typedef struct {
  int node_count;
  double *nodes;        // each distinct one
  int *term_nodes;      // which of them a term has
  double _Complex *phi; // at one value of the symbol: [node][k][block × block]
  double *work;
} SwPhiWeights;

PetscErrorCode sw_phi_weights_create(const SwStepRecipe *recipe, const SwSymbol *symbol, SwPhiWeights *context);
PetscErrorCode sw_phi_weights_destroy(SwPhiWeights *context);

SwWeightFunction sw_phi_weights;
