// What a run does to earn trust: it watches its steps, estimates its error where that is due, and prints the warnings
// that come of both. All functions are collective.
#pragma once
#include "app/output/folder.h"
#include "app/run/progress.h"
#include "app/trust/error_estimate.h"
#include "app/trust/watch.h"

// Set the first members, and leave it where it is. What they point to must outlive it.
typedef struct {
  SwSetup *setup;
  const SwStepping *stepping;
  const SwSimulation *simulation;
  const SwFolder *folder;
  const char *unrepeatable; // why the run cannot be repeated from its start, as a clause; or NULL
  double deadline;          // by sw_clock, or INFINITY
  SwWatch watch;
  double error, mean_error, seconds; // of the estimate; the error is NaN if there is none
  bool told_of_backflow;
} SwAssurance;

PetscErrorCode sw_assurance_start(SwAssurance *assurance);
// After an accepted step. Doubts are held back for as long as an estimate may still settle them.
PetscErrorCode sw_assurance_after_step(SwAssurance *assurance, SwProgressBar *progress);
// After the last step of this launch, with steps.csv closed. `finished` tells whether the run has come to its end.
PetscErrorCode sw_assurance_conclude(SwAssurance *assurance, bool finished);

// Gives the warnings that a run would give of its initial state, with no run.
PetscErrorCode sw_assurance_preview(SwSetup *setup, const SwStepping *stepping, SwSimulation *simulation);
