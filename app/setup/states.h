// The states that a case gives by formulas or files: the initial one, the exact one, and that of the tolerances.
// Functions are collective.
#pragma once
#include "app/setup/field_sources.h"
#include "physics/system/system.h"

typedef struct {
  const SwCase *settings;
  SwSystem *system;
  SwPool pool;
  SwFieldSource *initial; // by field
  SwObserver *exact;      // by field; with no formula where none is given
  Vec atol;               // an absolute tolerance for each entry of the state, or NULL if one serves all
  bool has_given_notices; // about the initial state
} SwStates;

// Reads `initial`, `exact` and the fields' own tolerances. Destroy the states after a refusal too.
PetscErrorCode sw_states_create(const SwCase *settings, SwSystem *system, SwStates *states);
PetscErrorCode sw_states_destroy(SwStates *states);

// A new vector that holds the state at time.start. Refuses data that is not finite.
PetscErrorCode sw_states_initial(SwStates *states, Vec *state);
// Fills in the fields that `exact` gives, and leaves the others as they are.
PetscErrorCode sw_states_exact(const SwStates *states, PetscReal t, Vec state);
// The largest absolute difference from `exact`, over the fields that it gives.
PetscErrorCode sw_states_error(const SwStates *states, PetscReal t, Vec state, PetscReal *error);
