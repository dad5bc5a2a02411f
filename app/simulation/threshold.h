// Event location for a condition that has a margin, on the dense output of each step. All functions are collective.
#pragma once
#include "app/simulation/last_step.h"
#include "physics/system/observer.h"

// Start with the first three members set; what they point to must outlive it.
typedef struct {
  const SwSetup *setup;
  const SwStepping *stepping;
  SwObserver observer; // of the margin; zeroed for the stop condition
  double margin;       // at the present position: 0 or more if the condition holds at some point
  double rate;         // how fast that changed over the last step
} SwThreshold;

PetscErrorCode sw_threshold_measure(const SwThreshold *threshold, double time, Vec state, double *margin);
// Cuts the step where the condition first comes to hold in it. *margin is that at the cut.
PetscErrorCode sw_threshold_locate(SwThreshold *threshold, SwLastStep *step, double *margin);
