// Whether a system is ill-posed through the way its fields or its axes are coupled: the eigenvalues of its symbol, with
// the coefficients frozen at sample points, must not grow with the wave number (Kreiss and Lorenz 1989, chapter 2).
#pragma once
#include "app/simulation/simulation.h"

// Warns if they do, fast enough to show within the duration. Collective.
PetscErrorCode sw_check_frozen_symbol(const SwSetup *setup, const SwSimulation *simulation, double duration,
                                      SwMessages *messages);
