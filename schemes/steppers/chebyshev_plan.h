// A Chebyshev step as one sweep, which the problem runs in batches of stages.
#pragma once
#include "schemes/catalogue/chebyshev.h"
#include "schemes/stepping/stepper.h"

// Storage that is kept from step to step. It starts as zeros.
typedef struct {
  SwSweep sweep;
  int room; // stages
  SwValue *values;
  SwStage *stages;
  SwSum *sums;
  SwTerm *terms;
} SwChebyshevPlan;

typedef struct {
  Vec start_rate;
  Vec earlier;  // for the two-step method
  Vec end_rate; // gets f at the result, if the step wants its error
} SwChebyshevVectors;

// Collective.
PetscErrorCode sw_chebyshev_plan_run(SwChebyshevPlan *plan, const SwChebyshevMethod *method, SwChebyshevVectors vectors,
                                     SwIvp *problem, SwStep *step);
PetscErrorCode sw_chebyshev_plan_destroy(SwChebyshevPlan *plan);
