// Whether a run's distance from its reference calls for a warning, and the likely cause and cure.
#pragma once
#include "app/trust/reference_run.h"

// Leaves the warning's kind NULL if all is well. Collective.
PetscErrorCode sw_judge_run(const SwSetup *setup, const SwStepping *stepping, const SwSimulation *simulation,
                            const SwReference *reference, SwMessage *warning);
