// One step of a simulation: how long it may be, whether it stands, and what happens at its end. Collective.
#pragma once
#include "app/auto/advisor.h"
#include "app/simulation/hybrid.h"
#include "app/simulation/step_limits.h"

// It must stay where it is.
typedef struct {
  SwSetup *setup;
  SwStepping stepping;
  SwAdvisor *advisor;
  SwIntegrator integrator;
  SwHybrid hybrid;
  SwStepLimits limits;
  SwLastStep last;

  SwPosition at;
  PetscInt64 multiples_passed; // of the fixed step, since the start
  bool told_of_switch;
  char failure[1536]; // empty, or why there can be no more steps
} SwAdvance;

// Takes one accepted step toward the target, unless it fails or hybrid.has_stopped comes to hold with none.
PetscErrorCode sw_advance(SwAdvance *advance, double target);
