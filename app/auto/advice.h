// What `auto` and the stability warnings are told of a run, and what they answer.
#pragma once
#include "schemes/catalogue/scheme.h"
#include "schemes/petsc_versions.h"

// The last few accepted steps.
typedef struct {
  double time;      // at their end
  PetscInt64 steps; // since the start of the run
  double mean_step, last_step;
  bool is_backward; // the user's time is minus `time`
} SwRecentSteps;

// The caller clears `scheme` and the first character of each text.
typedef struct {
  const SwScheme *scheme; // from the catalogue, to be used from now on; only if the choice is automatic
  double first_step;      // at the start: a first adaptive step, for use if the user gives none; or 0
  char note[256];         // what was chosen, and why
  char warning[384];
  const char *warning_kind;
} SwAdvice;
