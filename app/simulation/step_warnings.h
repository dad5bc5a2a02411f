// Two troubles that show only in the course of the steps: steps that stay tiny, and an instability that has not
// overflowed by the end of the run. Both functions are collective.
#pragma once
#include "app/simulation/integrator.h"

// Start with the first five members set; what they point to must outlive it.
typedef struct {
  const SwSetup *setup;
  const SwStepping *stepping;
  const SwIntegrator *integrator;
  SwMessages *messages;
  double window_began; // the time at which the present window of steps began
  double window_step;  // the mean step of the last one
  bool told_of_tiny_steps;
  double first_size, first_size_time; // the largest value in the first state of this launch that was not all 0
} SwStepWarnings;

PetscErrorCode sw_step_warnings_before(SwStepWarnings *watch, const SwPosition *at);
// After an accepted step that began at `began`.
PetscErrorCode sw_step_warnings_after(SwStepWarnings *watch, double began, const SwPosition *at);
