// The step that has just been taken, while it is searched for the first thing that happens in it. Collective.
#pragma once
#include "app/simulation/integrator.h"

// Its times keep clear of the breaks at either end: see breaks.h.
typedef struct {
  const SwIntegrator *integrator;
  double began, ended;
  double cut;   // where it will be made to end; the searches only bring that forward
  Vec state;    // at `ended`
  Vec interior; // for the dense output; made when first needed, and the owner's to destroy
} SwLastStep;

// The state at a time within the step. It is valid until the next call.
PetscErrorCode sw_last_step_state(SwLastStep *step, double time, Vec *state);
