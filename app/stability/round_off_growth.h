// A transform spreads round-off over the whole grid. Where a region rests in an unstable state, as ahead of a front of
// Fisher's equation, that noise grows until it swamps the answer. Differences and matrices leave such a region at rest.
#pragma once
#include "app/stability/linearisation.h"

// Whether, at some point at rest, round-off would grow to matter within so much time. Collective.
PetscErrorCode sw_round_off_grows(SwLinearisation linear, double remaining, bool *grows);

// Whether the stencil reaches past a boundary at one of this rank's points, counted row by row. Not collective.
bool sw_point_feels_a_boundary(const SwSystem *system, ptrdiff_t point);
