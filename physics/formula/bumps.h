// Bumps in the fields of a grid, such as a latent heat: a function of the fields that is the same at both ends of a
// step at some point, and not between them. No error estimate sees such a step.
#pragma once
#include "physics/formula/pulses.h"

// Start it with `bells.run` set.
typedef struct {
  int field_count;
  SwPulses bells; // as exp(−u²)
  int window_count;
  SwBounds *windows; // as (a < u < b)
  SwInterval *fields;
} SwBumps;

// Finds those under the roots that depend on nothing but the time and the first `field_count` fields at one point.
PetscErrorCode sw_bumps_create(SwGraph *graph, const SwList *roots, int field_count, SwBumps *bumps);
PetscErrorCode sw_bumps_destroy(SwBumps *bumps);
static inline bool sw_has_bumps(const SwBumps *bumps) { return bumps->bells.count || bumps->window_count; }

// Whether a step passes over one, on the straight way between two states. These hold the fields of each point together.
bool sw_bumps_passed_over(SwBumps *bumps, SwInterval time, ptrdiff_t points, const double *before, const double *after);
