// The global error of a finished run, as its distance from a more accurate one. docs/trust.md gives the method.
#pragma once
#include "app/trust/reference_run.h"

// Below this count of work, a run's error is estimated unless the case says otherwise.
#define SW_SMALL_RUN 5e8

typedef struct {
  SwSetup *setup;
  const SwStepping *stepping;
  const SwSimulation *simulation; // at its end or its stop condition
  const SwStepTimes *steps;
  bool requested;        // so that it may cost much
  bool has_small_values; // on which something depends: see small_values.h
  SwInterruption interruption;
} SwFinishedRun;

typedef struct {
  double error;       // the largest absolute one, or NaN
  double mean_error;  // of the worst field of a conservation law; otherwise 0
  const char *lack;   // if it is NaN: why, as a clause
  bool is_conclusive; // nothing casts doubt on the more accurate run itself
  SwMessage warning;  // its kind is NULL if the error does not matter
} SwErrorEstimate;

// It leaves the run's simulation as it is, and prints nothing. Collective.
PetscErrorCode sw_estimate_error(const SwFinishedRun *run, SwErrorEstimate *estimate);
