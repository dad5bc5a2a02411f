// One simulation from start to end, kept for comparing with others. All functions are collective.
#pragma once
#include "app/simulation/simulation.h"

typedef struct {
  double model_step_fraction; // if positive, every step is this fraction of the step that the model sets
  bool against_exact;
} SwMeasurementPlan;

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
} SwMeasuredRun;

PetscErrorCode sw_measure_run(SwSetup *setup, const SwStepping *stepping, SwMeasurementPlan plan,
                              SwMeasuredRun *measured);
// Accepts a zeroed run.
PetscErrorCode sw_measured_run_free(SwMeasuredRun *measured);

// The largest difference between two runs' final states, or between their stopping times if that is larger.
// INFINITY unless both finished.
PetscErrorCode sw_measured_run_distance(const SwMeasuredRun *first, const SwMeasuredRun *second, double *distance);
