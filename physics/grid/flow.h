// Where an odd derivative is the highest, the sign of its coefficient decides which wall takes a condition.
#pragma once
#include "physics/system.h"

// Refuses conditions at the wrong wall, where coefficients are constant and so tell. Not collective.
PetscErrorCode sw_check_flow(const SwSystem *system);
