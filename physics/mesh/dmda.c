#include "physics/mesh/dmda.h"

#include "schemes/petsc_internals.h"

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

static PetscErrorCode duplicate(Vec model, Vec *vector);

static PetscErrorCode create_vector(DM dm, Vec *vector) {
  const SwMesh *mesh;
  PetscInt fields;
  double *array;
  PetscCall(DMGetApplicationContext(dm, (void *)&mesh));
  PetscCall(DMDAGetDof(dm, &fields));
  const long long *points = mesh->grid.points;
  const PetscInt own = sw_block_points(mesh) * fields, all = (PetscInt)(points[0] * points[1] * points[2]) * fields;
  const int ranks = mesh->ranks[0] * mesh->ranks[1] * mesh->ranks[2];
  if (all / ranks * sizeof(double) < 2 * HUGE_PAGE) {
    PetscCall(VecCreate(mesh->comm, vector));
    PetscCall(VecSetSizes(*vector, own, all));
    PetscCall(VecSetBlockSize(*vector, fields));
    PetscCall(VecSetType(*vector, VECSTANDARD));
    return VecSetDM(*vector, dm);
  }
  if (ranks == 1) PetscCall(VecCreateSeqWithArray(mesh->comm, fields, own, NULL, vector));
  else PetscCall(VecCreateMPIWithArray(mesh->comm, fields, own, all, NULL, vector));
  PetscCall(allocate(own, &array));
  PetscCall(VecReplaceArray(*vector, array));
  sw_vec_set_duplicator(*vector, duplicate);
  return VecSetDM(*vector, dm);
}

static PetscErrorCode duplicate(Vec model, Vec *vector) {
  DM dm;
  PetscCall(VecGetDM(model, &dm));
  return create_vector(dm, vector);
}

PetscErrorCode sw_mesh_create_dmda(const SwMesh *mesh, int fields, DM *dm) {
  const SwGrid *grid = &mesh->grid;
  DMBoundaryType ends[3];
  PetscInt *widths[3];
  for (int axis = 0; axis < 3; axis++) {
    ends[axis] = axis < grid->dimension && grid->periodic[axis] ? DM_BOUNDARY_PERIODIC : DM_BOUNDARY_NONE;
    PetscCall(PetscMalloc1(mesh->ranks[axis], &widths[axis]));
    for (int place = 0; place < mesh->ranks[axis]; place++)
      widths[axis][place] = (PetscInt)(sw_mesh_start(mesh, axis, place + 1) - sw_mesh_start(mesh, axis, place));
  }
  PetscCall(DMDACreate(mesh->comm, dm));
  PetscCall(DMSetDimension(*dm, grid->dimension));
  PetscCall(DMDASetSizes(*dm, (PetscInt)grid->points[0], (PetscInt)grid->points[1], (PetscInt)grid->points[2]));
  PetscCall(DMDASetNumProcs(*dm, mesh->ranks[0], mesh->ranks[1], mesh->ranks[2]));
  PetscCall(DMDASetBoundaryType(*dm, ends[0], ends[1], ends[2]));
  PetscCall(DMDASetDof(*dm, fields));
  PetscCall(DMDASetStencilWidth(*dm, 0));
  PetscCall(DMDASetOwnershipRanges(*dm, widths[0], widths[1], widths[2]));
  for (int axis = 0; axis < 3; axis++) PetscCall(PetscFree(widths[axis]));
  PetscCall(DMSetApplicationContext(*dm, (void *)mesh));
  // DMDA's own would call DMSetUp, whose index maps are several times the size of the state. Explicit schemes use none.
  sw_dm_set_vector_maker(*dm, create_vector);
  return PETSC_SUCCESS;
}
