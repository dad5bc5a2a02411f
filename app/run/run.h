// The run and resume commands: a case is advanced to its end, and its output folder is written.
#pragma once
#include "schemes/petsc_versions.h"

#include <stdbool.h>

typedef struct SwSetup SwSetup;

typedef enum { SW_EXIT_FINISHED, SW_EXIT_FAILED, SW_EXIT_BAD_INPUT, SW_EXIT_STOPPED } SwExitStatus;

typedef struct {
  const char *folder;
  bool overwrite, quiet;
  bool resume;         // the set-up comes from the folder's case.yaml, and its state from the checkpoint
  double wall_seconds; // the limit on this launch, or 0
} SwRunOptions;

// To be called first in main: starts the wall clock, and sets what MPI and HDF5 read from the environment.
void sw_run_prepare_process(void);

// Refuses a folder that cannot be resumed, with the reason. To be called before its case.yaml is read. Collective.
PetscErrorCode sw_run_check_resumable(MPI_Comm comm, const char *folder);

// A user's mistake is raised before anything is written. Otherwise the outcome is in `status`. Collective.
PetscErrorCode sw_run(SwSetup *setup, const SwRunOptions *options, SwExitStatus *status);
