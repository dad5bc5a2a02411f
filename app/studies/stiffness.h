// Whether a problem is stiff at a state: whether stability, and not accuracy, sets an explicit scheme's steps there.
#pragma once
#include "app/simulation/simulation.h"
#include "app/stability/stable_step.h"

typedef struct {
  bool stiff;
  char reason[320];
} SwStiffness;

// Takes up to some hundreds of explicit steps from the state, at the stepping's tolerances. Collective.
PetscErrorCode sw_judge_stiffness(SwSetup *setup, const SwStepping *stepping, SwStability *stability,
                                  SwStiffness *verdict);
