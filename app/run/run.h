// A run: a case is advanced to its end, or until it is told to stop, and its output folder is written.
#pragma once
#include "app/run/options.h"
#include "app/setup/setup.h"

typedef struct SwFolder SwFolder;

// The folder has been claimed. A user's mistake leaves nothing written. Otherwise `status` gets the exit status. Any
// other error may have struck one rank alone, so the caller must end the job without waiting for the rest. Collective.
PetscErrorCode sw_run(SwSetup *setup, const SwFolder *folder, const SwRunOptions *options, int *status);
