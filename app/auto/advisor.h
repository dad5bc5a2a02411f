// Watches a simulation: chooses and changes the scheme under `auto`, and warns about stability. It decides from
// counts and estimates, never from clocks, and alike on every rank. All functions are collective.
#pragma once
#include "app/auto/advice.h"
#include "app/setup/stepping.h"
#include "schemes/archive.h"

typedef struct SwAdvisor SwAdvisor;

// Both arguments outlive the advisor.
PetscErrorCode sw_advisor_create(SwSetup *setup, const SwStepping *stepping, SwAdvisor **advisor);
PetscErrorCode sw_advisor_destroy(SwAdvisor **advisor);

// Before there is a TS. If the choice is automatic, it must name a scheme.
PetscErrorCode sw_advisor_start(SwAdvisor *advisor, const SwPosition *at, SwAdvice *advice);
// After every accepted step, so it must usually return at once.
PetscErrorCode sw_advisor_observe(SwAdvisor *advisor, TS ts, const SwPosition *at, SwAdvice *advice);
// Before every adaptive step: shortens the controller's proposal, where a scheme of the advisor's choice needs that.
PetscErrorCode sw_advisor_limit_step(const SwAdvisor *advisor, const SwPosition *at, double *step);

// The simulation saves the scheme in use by itself. On resuming, this follows sw_advisor_start.
PetscErrorCode sw_advisor_archive(SwAdvisor *advisor, SwArchive *archive);
