// Values below the absolute tolerance have no correct digits. That is harmless until something depends on them: they
// grow again by themselves, they decide the stop condition, or they are all that there is. This watches an adaptive
// run for those three. All functions are collective.
#pragma once
#include "app/simulation/simulation.h"

typedef struct SwSmallValues SwSmallValues;

// Starts from the simulation's present state. Findings go to `doubts`. The arguments must outlive the watch.
PetscErrorCode sw_small_values_create(const SwSetup *setup, const SwStepping *stepping, const SwSimulation *simulation,
                                      SwMessages *doubts, SwSmallValues **result);
PetscErrorCode sw_small_values_destroy(SwSmallValues **watch);

// After each step. It reads one entry of each field while that is above its tolerance.
PetscErrorCode sw_small_values_observe(SwSmallValues *watch);
// Once the run has reached its end or its stop condition.
PetscErrorCode sw_small_values_conclude(SwSmallValues *watch);
