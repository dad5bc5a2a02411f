// Tells at little cost that a step of ODEs is too short to leap over a pulse. It keeps a box of states, and a length
// for each field, within which the slopes of the pulses' arguments have shown that. No step's fate depends on them.
#pragma once
#include "physics/formula/pulses.h"

// A zeroed one can be destroyed.
typedef struct {
  int field_count, count; // of pulses; 0 if one depends on the time, so that nothing can be shown
  SwBounds sweeps;
  SwInterval *box, *changes; // by field
} SwShortSteps;

PetscErrorCode sw_short_steps_create(SwGraph *graph, const SwPulses *pulses, int field_count, SwShortSteps *steps);
PetscErrorCode sw_short_steps_destroy(SwShortSteps *steps);

// `between` is the hull of the step's two ends.
bool sw_step_is_short(SwShortSteps *steps, const SwInterval *between);
