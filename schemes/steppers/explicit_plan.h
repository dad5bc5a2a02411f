// Turns an explicit tableau into the stages and sums of a sweep.
#pragma once
#include "schemes/capabilities/sweep.h"
#include "schemes/catalogue/scheme.h"

// The values that every plan numbers alike. SW_FIRST_RATE is f at the start.
enum { SW_START, SW_RESULT, SW_FIRST_RATE, SW_ERROR, SW_COARSE_ERROR, SW_LAST_RATE, SW_FIXED_VALUES };

typedef struct {
  SwSweep sweep;
  SwValue *values;  // the sweep's, for the stepper to give them vectors
  bool reuses_rate; // SW_FIRST_RATE is an input, and SW_LAST_RATE is f at the end
  bool has_coarse_error;

  SwStage *stages;
  SwSum *sums;
  SwTerm *terms;
  double *coefficients; // by term: its weight over the step, or 0 if the weight is fixed
  const double *nodes;
  int sum_count, term_count;
} SwExplicitPlan;

// With `estimates`, the plan also forms SW_ERROR, and SW_COARSE_ERROR if the tableau has a second embedded row.
// Unless it `may_reuse_rate`, it evaluates every stage, even one that the step before has ended with.
PetscErrorCode sw_explicit_plan_create(const SwScheme *scheme, bool estimates, bool may_reuse_rate,
                                       SwExplicitPlan *plan);
PetscErrorCode sw_explicit_plan_destroy(SwExplicitPlan *plan);
// Sets the times and weights for one step.
void sw_explicit_plan_scale(SwExplicitPlan *plan, double t, double h);
