#include "physics/mesh/dmda.h"

#include <petsc/private/vecimpl.h>

#include <sys/mman.h>

enum { HUGE_PAGE = 2 << 20 };

// The advice must come before the first write.
static PetscErrorCode allocate(PetscInt count, double **array) {
  PetscCall(PetscMalloc1(count, array));
#ifdef MADV_HUGEPAGE
  const size_t skipped = -(uintptr_t)*array % HUGE_PAGE, bytes = count * sizeof(double);
  if (bytes > skipped)
    (void)madvise((char *)*array + skipped, (bytes - skipped) / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
#endif
  return PetscArrayzero(*array, count);
}

static PetscErrorCode create_large(Vec model, Vec *vector) {
  MPI_Comm comm = PetscObjectComm((PetscObject)model);
  PetscLayout map = model->map;
  double *array;
  DM dm;
  if (map->size == 1) PetscCall(VecCreateSeqWithArray(comm, map->bs, map->n, NULL, vector));
  else PetscCall(VecCreateMPIWithArray(comm, map->bs, map->n, map->N, NULL, vector));
  PetscCall(allocate(map->n, &array));
  PetscCall(VecReplaceArray(*vector, array));
  (*vector)->ops->duplicate = create_large;
  PetscCall(VecGetDM(model, &dm));
  return VecSetDM(*vector, dm);
}

PetscErrorCode sw_state_vector_create(DM dm, Vec *vector) {
  const SwLayout *layout;
  Vec model;
  PetscCall(DMGetApplicationContext(dm, (void *)&layout));
  PetscCall(VecCreate(PetscObjectComm((PetscObject)dm), &model));
  PetscCall(VecSetSizes(model, (PetscInt)sw_box_volume(&layout->block) * layout->fields, PETSC_DETERMINE));
  PetscCall(VecSetBlockSize(model, layout->fields));
  PetscCall(PetscLayoutSetUp(model->map));
  PetscCall(VecSetDM(model, dm));
  if (model->map->N / model->map->size * sizeof(double) < 2 * HUGE_PAGE) {
    *vector = model;
    return VecSetType(model, VECSTANDARD);
  }
  PetscCall(create_large(model, vector));
  return VecDestroy(&model);
}
