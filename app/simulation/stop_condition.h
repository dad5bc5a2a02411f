// Event location for the condition that ends a run, on the dense output of each step. All functions are collective.
#pragma once
#include "app/simulation/integrator.h"

// Start with the first three members set; what they point to must outlive it.
typedef struct {
  const SwSetup *setup;
  const SwStepping *stepping;
  const SwIntegrator *integrator;
  double margin; // at the present position
  double rate;   // how fast that changed over the last step
} SwStopCondition;

// Whether the condition holds at the start. It needs no integrator yet.
PetscErrorCode sw_stop_condition_start(SwStopCondition *stop, const SwPosition *at, bool *met);
// After a step that began at `began`. If the condition came to hold in it, the step is cut short there, or taken back
// if that was at its start.
PetscErrorCode sw_stop_condition_check(SwStopCondition *stop, double began, SwPosition *at, bool *met);
