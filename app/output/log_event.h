// The event under which -log_view counts all writing: snapshots, the trajectory, the CSV files and checkpoints.
#pragma once
#include "schemes/petsc_versions.h"

// Every call gives the same event. All ranks must make the first.
static inline PetscErrorCode sw_output_event(PetscLogEvent *event) {
  return PetscLogEventRegister("SwOutput", TS_CLASSID, event);
}
