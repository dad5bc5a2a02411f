// An ODE that has come within its tolerance of an equilibrium has forgotten how far away it is. If the equilibrium
// turns unstable, the true solution leaves it, while the steps grow long and stay: a more accurate run does so too.
// small_values.h watches for the same where the equilibrium is 0.
#pragma once
#include "app/simulation/simulation.h"

// For an adaptive run at its end. A field that still has its `initial` value may rest there by right. Collective.
PetscErrorCode sw_check_unstable_rest(const SwSetup *setup, const SwStepping *stepping, const SwSimulation *simulation,
                                      Vec initial, SwMessages *findings);
// Whether the system is one that can be checked.
bool sw_can_check_unstable_rest(const SwSystem *system);
