// Named state on its way to or from a checkpoint. Whoever owns state lists it once, in a function that serves
// both directions. All calls are collective, and numbers are the same on every rank.
#pragma once
#include "schemes/petsc_versions.h"

#include <stdbool.h>

typedef struct SwArchive SwArchive;
struct SwArchive {
  void *context;
  bool restoring;
  bool same_layout; // saving, or restoring on as many ranks as saved

  PetscErrorCode (*reals)(SwArchive *archive, const char *name, PetscInt count, PetscReal *values);
  PetscErrorCode (*integers)(SwArchive *archive, const char *name, PetscInt count, PetscInt64 *values);
  // A vector laid out as the solution is. It can be restored on any number of ranks.
  PetscErrorCode (*vector)(SwArchive *archive, const char *name, Vec vector);
  // Each rank's own numbers, such as its modes of a transform. They can be restored only if same_layout holds.
  PetscErrorCode (*local)(SwArchive *archive, const char *name, PetscInt count, PetscReal *values);
};
