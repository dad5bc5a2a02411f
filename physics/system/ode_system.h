// The part of a system that serves an ODE model. Rank 0 holds the whole state, and the others nothing.
#pragma once
#include "physics/system/parts.h"

// Fills in the size, the block and the capabilities.
PetscErrorCode sw_ode_system_fill(SwSystem *system);
