// A TS on a set-up's system, which behaves alike under our schemes and PETSc's own types. All functions are collective.
#pragma once
#include "app/setup/stepping.h"
#include "app/simulation/messages.h"

typedef struct {
  TS ts;
  const char *petsc_type;               // NULL under one of our schemes
  struct SwPetscStepper *petsc_stepper; // likewise
} SwIntegrator;

// The stepping names its scheme or type; an adaptive step of 0 is chosen here. The TS advances at->state in place.
// Destroy the integrator even if this fails.
PetscErrorCode sw_integrator_create(SwSetup *setup, const SwStepping *stepping, const SwPosition *at,
                                    SwMessages *messages, SwIntegrator *integrator);
// Accepts a zeroed integrator.
PetscErrorCode sw_integrator_destroy(SwIntegrator *integrator);

// Takes one accepted step of at most that length. Sets *failure to NULL, or to why there is none.
PetscErrorCode sw_integrator_step(const SwIntegrator *integrator, double step, const char **failure);
// Dense output: the state at a time within the last step.
PetscErrorCode sw_integrator_interpolate(const SwIntegrator *integrator, double time, Vec state);
// Not collective.
const char *sw_integrator_scheme_name(const SwIntegrator *integrator);
