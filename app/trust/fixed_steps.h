// Two wrong answers that fixed steps can give and yet stay finite: they cross a pole of the solution, or they settle on
// a state that is steady for the scheme but not for the equation. All functions are collective.
#pragma once
#include "app/simulation/simulation.h"

// Start with the first three members set; what they point to must outlive it.
typedef struct {
  const SwSetup *setup;
  const SwStepping *stepping;
  const SwSimulation *simulation;
  Vec before; // the state before a step that is examined
  bool has_before;
  double time_before;
  double size, earlier_size, peak; // of the state: after the last step, before it, and at most
  bool has_told;
} SwFixedSteps;

// Around each step. A pole goes to `findings`, a false steady state to `doubts`.
PetscErrorCode sw_fixed_steps_before(SwFixedSteps *watch);
PetscErrorCode sw_fixed_steps_after(SwFixedSteps *watch, SwMessages *findings, SwMessages *doubts);

PetscErrorCode sw_fixed_steps_destroy(SwFixedSteps *watch);
