// An unstable step need not overflow before the run ends. It then leaves a solution that grows against its equation.
#pragma once
#include "physics/system/system.h"

typedef struct {
  double time;
  Vec state;
} SwMoment;

// Whether the step between two moments has multiplied the solution's norm by at least exp(least_exponent) more than f
// at either end accounts for. Collective.
PetscErrorCode sw_growth_is_false(SwSystem *system, SwMoment before, SwMoment after, double least_exponent,
                                  bool *is_false);
