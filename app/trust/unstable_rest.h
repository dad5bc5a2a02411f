// A value that has come within its tolerance of an equilibrium has forgotten how far away it is. If the equilibrium
// turns unstable, the true solution leaves it, while the steps grow long and stay: a more accurate run does so too.
// small_values.h watches for the same where a whole field is near 0. All functions are collective.
#pragma once
#include "app/simulation/simulation.h"

// Start with the first three members set; what they point to must outlive it.
typedef struct {
  const SwSetup *setup;
  const SwStepping *stepping;
  const SwSimulation *simulation;
  Vec first_state; // NULL if the system is too large to check. A value that has never moved may rest by right
  double steps[2]; // the last two, since the very last is cut short
} SwUnstableRest;

PetscErrorCode sw_unstable_rest_start(SwUnstableRest *watch);
void sw_unstable_rest_after_step(SwUnstableRest *watch);
PetscErrorCode sw_unstable_rest_conclude(const SwUnstableRest *watch, SwMessages *findings);
PetscErrorCode sw_unstable_rest_destroy(SwUnstableRest *watch);
