// Finds where a continuous function of time comes to be zero or positive.
#pragma once
#include "schemes/petsc_versions.h"

typedef PetscErrorCode SwMargin(void *context, double time, double *margin);

typedef struct {
  double time, margin;
} SwSample;

// Given that the margin is at most 0 `before` and at least 0 `after`, finds a time at which it is at least 0 and which
// is within round-off of a crossing. A margin that is NaN counts as negative.
PetscErrorCode sw_find_crossing(SwMargin *margin, void *context, SwSample before, SwSample after, double *time);

// Looks between two samples below `level` for one that reaches it, wherever the margin's curvature leaves room for
// that. Without one, *peak is `after`.
PetscErrorCode sw_find_peak(SwMargin *margin, void *context, double level, SwSample before, SwSample after,
                            SwSample *peak);
