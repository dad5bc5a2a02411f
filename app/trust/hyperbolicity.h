// Under `method: weno`, a flux whose Jacobian has complex eigenvalues carries no waves, and its problem is ill-posed.
#pragma once
#include "app/setup/setup.h"
#include "app/simulation/messages.h"

// Looks at a sample of the points, which differs from step to step. Collective.
PetscErrorCode sw_check_hyperbolicity(const SwSetup *setup, double time, PetscInt64 steps, Vec state,
                                      SwMessages *messages, bool *has_told);
