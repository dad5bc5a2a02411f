// The few step sizes for which functions of hL are kept: a step, its half under step doubling, and one that was cut
// short to land on an output time.
#pragma once
#include "schemes/archive.h"

enum { SW_HELD_STEPS = 3 };

typedef struct {
  PetscReal sizes[SW_HELD_STEPS];
  PetscInt64 last_used[SW_HELD_STEPS];
} SwHeldSteps;

// The slot of the size that equals h but for the round-off of the time t. A new size takes the stalest slot.
int sw_held_steps_find(SwHeldSteps *held, PetscReal t, PetscReal h);
PetscErrorCode sw_held_steps_archive(SwHeldSteps *held, SwArchive *archive);

// Lowers the proposal for the step after h, so that the size changes seldom.
PetscReal sw_hold_step(PetscReal h, PetscReal proposal);
