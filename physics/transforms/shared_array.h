// An array on each rank, which the other ranks of the same machine can read and write in place.
// All functions are collective.
#pragma once
#include "schemes/petsc_versions.h"

typedef struct {
  double *own;         // zeroed, and starting on a cache line
  double **arrays;     // by rank, or NULL for one that is out of reach
  PetscMPIInt sharing; // how many ranks are within reach, this one included
  MPI_Comm group;
  MPI_Win window;
} SwSharedArray;

// At most `most` ranks share their arrays, if that is positive. None do if the machine has too little shared memory.
PetscErrorCode sw_shared_array_create(MPI_Comm comm, int most, size_t count, SwSharedArray *shared);
PetscErrorCode sw_shared_array_destroy(SwSharedArray *shared);

// Waits until the ranks within reach have all come here, and makes what they wrote visible.
PetscErrorCode sw_shared_array_synchronise(const SwSharedArray *shared);
