// Starts and ends PETSc so that an error becomes one message and an exit status, with no trace.
#pragma once
#include "schemes/petsc_versions.h"

#include <stdbool.h>

// The latest error.
typedef struct {
  char message[2048];
  char origin[256];  // the function, file and line that raised it
  bool from_options; // it arose while PETSc read its options
  MPI_Comm comm;     // on which ranks learn whether all have met an error
} SwErrorTrap;

// PetscInitialize, with errors going to the trap. PETSc's -on_error_ options and -trace_errors bring its trace back.
PetscErrorCode sw_start_petsc(SwErrorTrap *trap, int *argc, char ***argv);
// Reports `code` unless it is success, finalises PETSc, and gives the exit status. If only some ranks have met an
// error, it ends the job.
int sw_finish_petsc(SwErrorTrap *trap, PetscErrorCode code, int status);
