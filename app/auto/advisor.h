// Watches a simulation: chooses and changes the scheme under `auto`, and warns about stability. It decides from
// counts and estimates, never from clocks, and alike on every rank. All functions are collective.
#pragma once
#include "app/simulation/simulation.h"

typedef struct SwAdvisor SwAdvisor;

// The caller clears `scheme` and the first character of each text.
typedef struct {
  const SwScheme *scheme; // from the catalogue, to be used from now on; only if the choice is automatic
  double first_step;      // from sw_advisor_start: a first adaptive step, for use if the user gives none; or 0
  char note[256];         // what was chosen, and why
  char warning[384];
} SwAdvice;

// Both arguments outlive the advisor.
PetscErrorCode sw_advisor_create(SwSetup *setup, const SwStepping *stepping, SwAdvisor **advisor);
PetscErrorCode sw_advisor_destroy(SwAdvisor **advisor);

// Before there is a TS. If the choice is automatic, it must name a scheme.
PetscErrorCode sw_advisor_start(SwAdvisor *advisor, double time, Vec state, SwAdvice *advice);
// After every accepted step, so it must usually return at once.
PetscErrorCode sw_advisor_observe(SwAdvisor *advisor, const SwSimulation *simulation, SwAdvice *advice);
// Before every adaptive step: shortens the controller's proposal, where a scheme of the advisor's choice needs that.
PetscErrorCode sw_advisor_limit_step(const SwAdvisor *advisor, double time, Vec state, double *step);

// The simulation saves the scheme in use by itself. On resuming, this follows sw_advisor_start.
PetscErrorCode sw_advisor_archive(SwAdvisor *advisor, SwArchive *archive);
