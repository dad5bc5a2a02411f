// A pass that is linear with constant coefficients, as a weight for each point that it reads.
#pragma once
#include "physics/plan/plan.h"

typedef struct {
  int slot, offset[3];
  double value;
} SwPassWeight;

// Output n has the weights from starts[n] up to starts[n + 1]. None is zero.
typedef struct {
  int *starts;
  SwPassWeight *at;
} SwPassWeights;

// Takes them from the response of the pass's tangent to impulses. Not collective.
PetscErrorCode sw_pass_weights_create(const SwSetting *setting, const SwPass *pass, SwPassWeights *weights);
PetscErrorCode sw_pass_weights_destroy(SwPassWeights *weights);
