#include "physics/transforms/shared_array.h"

#include "physics/transforms/line.h"

#include <stdlib.h>
#include <sys/statvfs.h>

// MPI keeps shared windows in this file system, which containers make small. Running out of it is a bus error.
static bool has_room(double bytes) {
  struct statvfs memory;
  return statvfs("/dev/shm", &memory) != 0 || 2 * bytes < (double)memory.f_bavail * (double)memory.f_frsize;
}

static PetscErrorCode form_group(MPI_Comm comm, int most, size_t bytes, MPI_Comm *group) {
  MPI_Comm machine;
  PetscMPIInt place;
  double total = (double)bytes;
  PetscCallMPI(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine));
  PetscCallMPI(MPI_Comm_rank(machine, &place));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &total, 1, MPI_DOUBLE, MPI_SUM, machine));
  PetscCallMPI(MPI_Comm_split(machine, has_room(total) ? place / most : place, 0, group));
  PetscCallMPI(MPI_Comm_free(&machine));
  return PETSC_SUCCESS;
}

static PetscErrorCode find_arrays(MPI_Comm comm, SwSharedArray *shared) {
  PetscMPIInt rank, *members;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(PetscMalloc1(shared->sharing, &members));
  PetscCallMPI(MPI_Allgather(&rank, 1, MPI_INT, members, 1, MPI_INT, shared->group));
  for (int m = 0; m < shared->sharing; m++) {
    MPI_Aint size;
    int unit;
    char *start;
    PetscCallMPI(MPI_Win_shared_query(shared->window, m, &size, &unit, &start));
    shared->arrays[members[m]] = (double *)(start + -(uintptr_t)start % SW_CACHE_LINE);
  }
  shared->own = shared->arrays[rank];
  return PetscFree(members);
}

PetscErrorCode sw_shared_array_create(MPI_Comm comm, int most, size_t count, SwSharedArray *shared) {
  const size_t bytes = count * sizeof(double) + SW_CACHE_LINE;
  PetscMPIInt rank, ranks;
  void *start;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(form_group(comm, most > 0 ? most : INT_MAX, bytes, &shared->group));
  PetscCall(PetscCalloc1(ranks, &shared->arrays));
  PetscCallMPI(MPI_Comm_size(shared->group, &shared->sharing));
  PetscCallMPI(MPI_Comm_set_errhandler(shared->group, MPI_ERRORS_RETURN));
  if (shared->sharing > 1 &&
      MPI_Win_allocate_shared((MPI_Aint)bytes, 1, MPI_INFO_NULL, shared->group, &start, &shared->window) != MPI_SUCCESS)
    shared->sharing = 1; // this MPI has no shared windows
  if (shared->sharing == 1) {
    PetscCall(sw_aligned_numbers(count, &shared->own));
    shared->arrays[rank] = shared->own;
    return PETSC_SUCCESS;
  }
  PetscCallMPI(MPI_Win_lock_all(MPI_MODE_NOCHECK, shared->window));
  PetscCall(find_arrays(comm, shared));
  PetscCall(PetscArrayzero(shared->own, count));
  return sw_shared_array_synchronise(shared);
}

PetscErrorCode sw_shared_array_destroy(SwSharedArray *shared) {
  if (shared->sharing > 1) {
    PetscCallMPI(MPI_Win_unlock_all(shared->window));
    PetscCallMPI(MPI_Win_free(&shared->window));
  } else {
    free(shared->own);
  }
  PetscCallMPI(MPI_Comm_free(&shared->group));
  return PetscFree(shared->arrays);
}

PetscErrorCode sw_shared_array_synchronise(const SwSharedArray *shared) {
  if (shared->sharing == 1) return PETSC_SUCCESS;
  PetscCallMPI(MPI_Win_sync(shared->window));
  PetscCallMPI(MPI_Barrier(shared->group));
  PetscCallMPI(MPI_Win_sync(shared->window));
  return PETSC_SUCCESS;
}
