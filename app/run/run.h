// The run and resume commands: a case is advanced to its end, and its output folder is written.
#pragma once
#include "app/case/setup.h"

typedef struct {
  const char *folder;
  bool overwrite, quiet;
  bool resume;          // the set-up comes from the folder's case.yaml, and the state from its checkpoint
  double wall_seconds;  // limits on this launch; 0 for none
  PetscInt64 max_steps; // negative for none
} SwRunOptions;

// To be called first in main: starts the wall clock, and sets what MPI reads from the environment.
void sw_run_prepare_process(void);

// A user's mistake is raised before anything is written. Otherwise `status` gets the exit status. An error while
// writing ends the whole job, since it may have struck one rank alone. Collective.
PetscErrorCode sw_run(SwSetup *setup, const SwRunOptions *options, int *status);
