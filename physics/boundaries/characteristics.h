// Where an odd derivative is the highest, the sign of its coefficient decides which boundary takes a condition.
#pragma once
#include "physics/system/parts.h"

// Refuses conditions at the wrong boundary, where coefficients are constant and so tell. Not collective.
PetscErrorCode sw_check_flow(const SwSystem *system);
