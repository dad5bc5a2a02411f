// Sorts a case's conditions onto the boundaries, and checks that each field has those that its derivatives call for.
#pragma once
#include "physics/boundaries/ghost_points.h"

// One field's boundaries, by axis and side. Those of periodic axes are unused.
typedef struct {
  SwBoundary at[3][2];
} SwFieldBoundaries;

// Fills in a zeroed entry for each field, ready for ghosts[axis] points past the boundaries, or refuses. Amends the
// system's traits and mirrors. Not collective.
PetscErrorCode sw_conditions_apply(SwSystem *system, const int ghosts[3], SwFieldBoundaries *boundaries);

static inline int sw_derivative_order(const SwSystem *system, int field, int axis) {
  return system->model->stencil->derivative_order(&system->setting, field, axis);
}

// Whether some condition's coefficients change with time.
bool sw_conditions_change_form(const SwSystem *system);
