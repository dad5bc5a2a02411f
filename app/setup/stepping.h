// How a set-up is to be integrated: by which scheme, over which times, and with what steps.
#pragma once
#include "app/case/scheme_file.h"
#include "app/setup/setup.h"

typedef struct {
  const SwScheme *scheme; // ours, from the catalogue or a file; it must outlive the simulation
  const char *petsc_type; // one of PETSc's own TS types; with neither, the scheme is chosen automatically
  double start, end;
  bool adaptive;
  bool set_by_model; // if adaptive: the model gives each step, as by a CFL condition, and no estimate checks it
  double step;       // the fixed step; if adaptive the first one, or 0 to have it chosen
  double rtol, atol; // if adaptive
  // Caps on the work of this launch; 0 for none.
  PetscInt64 max_rhs_evaluations;
  double max_seconds;
  bool ignore_stop_condition;
  bool wants_warnings; // about stability, which cost an estimate of the spectrum
} SwStepping;

static inline bool sw_model_sets_steps(const SwStepping *stepping) {
  return stepping->adaptive && stepping->set_by_model;
}

static inline bool sw_estimate_sets_steps(const SwStepping *stepping) {
  return stepping->adaptive && !stepping->set_by_model;
}

// The times, step and tolerances that the case and its overrides ask for. The scheme is left to be chosen
// automatically.
SwStepping sw_stepping_of_case(const SwCase *settings);
// Sets the scheme, or refuses an unknown name. A scheme file is loaded into *file, which must outlive the simulations
// and is the caller's to destroy; for a name it is NULL. Collective.
PetscErrorCode sw_stepping_set_scheme(MPI_Comm comm, SwCaseScheme choice, SwStepping *stepping, SwSchemeFile **file);

// How far an integration has come.
typedef struct {
  double time;
  double last_step; // 0 before the first
  PetscInt64 steps;
  Vec state;
} SwPosition;
