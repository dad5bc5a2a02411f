// Finds a case's steady state, and writes it to the usual folder.
#pragma once
#include "app/run/run.h"

// As sw_run, for a set-up whose problem has that goal.
PetscErrorCode sw_run_steady(SwSetup *setup, const SwFolder *folder, const SwRunOptions *options, int *status);
