#include "schemes/exponential/held_steps.h"

#include <float.h>
#include <math.h>

int sw_held_steps_find(SwHeldSteps *held, PetscReal t, PetscReal h) {
  const PetscReal slack = fmin(1e-9 * h, 2 * DBL_EPSILON * (fabs(t) + h));
  int stalest = 0, slot = -1;
  PetscInt64 now = 0;
  for (int i = 0; i < SW_HELD_STEPS; i++) {
    if (fabs(held->sizes[i] - h) <= slack) slot = i;
    if (held->last_used[i] < held->last_used[stalest]) stalest = i;
    now = PetscMax(now, held->last_used[i] + 1);
  }
  if (slot < 0) held->sizes[slot = stalest] = h;
  held->last_used[slot] = now;
  return slot;
}

PetscErrorCode sw_held_steps_archive(SwHeldSteps *held, SwArchive *archive) {
  PetscCall(archive->reals(archive, "held_steps", SW_HELD_STEPS, held->sizes));
  return archive->integers(archive, "held_steps_used", SW_HELD_STEPS, held->last_used);
}

PetscReal sw_hold_step(PetscReal h, PetscReal proposal) {
  const PetscReal rung = 1.25;
  return h * pow(rung, floor(log(proposal / h) / log(rung)));
}
