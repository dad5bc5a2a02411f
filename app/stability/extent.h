// How far the decaying and oscillating eigenvalues reach, found cheaply enough to ask again and again during a run.
// Nothing is carried from call to call, so a resumed run gets the same answers. Both functions are collective.
#pragma once
#include "app/stability/linearisation.h"

typedef struct {
  double radius;    // 0 if no mode decays or oscillates, or if the Jacobian is not finite
  double frequency; // the largest imaginary part
} SwExtent;

// Exact for a few unknowns; otherwise an estimate from below, within some percent.
PetscErrorCode sw_extent_measure(SwLinearisation linear, SwExtent *extent);
// The model's own bound on the radius of the whole Jacobian, or INFINITY if it gives none.
PetscErrorCode sw_extent_bound(SwLinearisation linear, double *bound);
