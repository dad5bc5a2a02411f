// Starts and ends PETSc so that an error becomes one message and an exit status, with no trace.
#pragma once
#include "schemes/petsc_versions.h"

#include <stdbool.h>

// The latest error.
typedef struct {
  char message[2048];
  char origin[256];  // the function, file and line that raised it
  bool from_options; // it arose while PETSc read its options
  PetscBool traces;  // -trace_errors asks for PETSc's trace too
  MPI_Comm comm;     // on which ranks learn whether all have met an error
} SwErrorTrap;

// PetscInitialize, with errors going to the trap, which must last until sw_finish_petsc.
PetscErrorCode sw_start_petsc(SwErrorTrap *trap, int *argc, char ***argv);
// Reports `code` unless it is success, finalises PETSc, and gives the exit status. If only some ranks have met an
// error, it ends the job.
int sw_finish_petsc(SwErrorTrap *trap, PetscErrorCode code, int status);
