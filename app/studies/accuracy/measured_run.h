// One simulation from start to end, kept for comparing with others. All functions are collective.
#pragma once
#include "app/simulation/simulation.h"

typedef struct {
  double rule_fraction; // if positive, every step is this fraction of what the model's rule asks for
  bool against_exact;
} SwTrialPlan;

typedef struct {
  SwOutcome outcome;
  bool finished; // it reached the end or the stop condition
  double time;   // where it ended
  double longest_step;
  double initial_size, size; // the largest magnitude in the initial state; and in that or the final one
  double error;              // from `exact`: the largest over all steps for ODEs, that at the end on a grid; else NaN
  SwWork work;
  Vec state; // NULL unless it finished
  char scheme[48], failure[320];
} SwTrial;

PetscErrorCode sw_trial_run(SwSetup *setup, const SwStepping *stepping, SwTrialPlan plan, SwTrial *trial);
// Accepts a zeroed trial.
PetscErrorCode sw_trial_free(SwTrial *trial);

// The largest difference between two trials' final states, or between their stopping times if that is larger.
// INFINITY unless both finished.
PetscErrorCode sw_trial_distance(const SwTrial *first, const SwTrial *second, double *distance);
