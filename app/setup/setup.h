// What a case describes, built: the model on its grid, the initial state, and the formulas that watch a run.
#pragma once
#include "app/case/case.h"

typedef struct SwSystem SwSystem;

typedef struct {
  const SwCase *settings; // borrowed: it must outlive the set-up
  SwSystem *system;
  int field_count;
  const char *const *field_names;
  double compile_seconds; // spent on turning equations into a model
  Vec atol;               // an absolute tolerance for each entry of the state, or NULL if one serves all
  bool has_exact;
  struct SwSetupParts *parts; // what the set-up owns besides
} SwSetup;

// Allocates nothing of the grid's size but `atol`. Collective.
PetscErrorCode sw_setup_create(MPI_Comm comm, const SwCase *settings, SwSetup **setup);
PetscErrorCode sw_setup_destroy(SwSetup **setup);

// Whole lines on which terms are stiff, to be freed with PetscFree. Not collective.
PetscErrorCode sw_setup_describe_split(const SwSetup *setup, char **text);

// A new vector that holds the state at time.start. Refuses data that is not finite. Collective.
PetscErrorCode sw_setup_initial_state(const SwSetup *setup, Vec *state);
// Fills in the fields that `exact` gives, and leaves the others as they are. Collective.
PetscErrorCode sw_setup_exact_state(const SwSetup *setup, PetscReal t, Vec state);
// The largest absolute difference from `exact`, over the fields that it gives. Collective.
PetscErrorCode sw_setup_error(const SwSetup *setup, PetscReal t, Vec state, PetscReal *error);

// Shortens an adaptive step, or brings its target forward, so that it passes over no pulse or switch of the forcing.
// Not collective.
PetscErrorCode sw_setup_heed_forcing(SwSetup *setup, double time, double *step, double *target);

// Whether the case or its model has a condition that ends the run.
bool sw_setup_has_stop(const SwSetup *setup);
// A number that is continuous in the state and turns from negative to zero or positive as the condition comes to hold
// at some point. Collective.
PetscErrorCode sw_setup_stop_margin(const SwSetup *setup, PetscReal t, Vec state, PetscReal *margin);

// The diagnostics that the case names and those that the model offers.
int sw_setup_diagnostic_count(const SwSetup *setup);
const char *sw_setup_diagnostic_name(const SwSetup *setup, int index);
// Their integrals over the grid, or for ODEs their values, the same on every rank. Collective.
PetscErrorCode sw_setup_diagnostics(const SwSetup *setup, PetscReal t, Vec state, PetscReal values[]);
