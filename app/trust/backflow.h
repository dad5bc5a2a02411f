// An open boundary says nothing of the fluid that an eddy draws in through it, nor bounds the energy that this brings.
#pragma once
#include "app/setup/setup.h"
#include "app/simulation/messages.h"

// Warns where an incompressible flow both enters and leaves by one open boundary, unless it is parallel there, as in an
// oscillating channel. It reads one layer of points for each. Collective.
PetscErrorCode sw_check_backflow(const SwSetup *setup, double time, Vec state, SwMessages *messages);
