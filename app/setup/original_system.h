// The system of a case without its sensitivities, whose Jacobian they share. It is built when a scheme first asks.
#pragma once
#include "app/case/case.h"

typedef struct SwOriginalSystem SwOriginalSystem;

// Adds it to the system's capabilities where it can serve, and otherwise gives NULL. The arguments must outlive it.
PetscErrorCode sw_original_system_offer(const SwCase *settings, SwSystem *system, SwOriginalSystem **original);
PetscErrorCode sw_original_system_destroy(SwOriginalSystem **handle);
