#include "physics/transforms/response.h"

#include "physics/transforms/partition.h"

#include <petscdmda.h>

#include <stdlib.h>

PetscErrorCode sw_probe_create(DM dmda, SwLinearOperator *apply, void *context, SwProbe *probe) {
  PetscInt dimension, fields;
  DMBoundaryType ends[3];
  *probe = (SwProbe){.dmda = dmda, .apply = apply, .context = context};
  PetscCall(DMDAGetInfo(dmda, &dimension, &probe->points[0], &probe->points[1], &probe->points[2], NULL, NULL, NULL,
                        &fields, NULL, &ends[0], &ends[1], &ends[2], NULL));
  probe->dimension = (int)dimension;
  probe->fields = (int)fields;
  for (int axis = 0; axis < 3; axis++) probe->periodic[axis] = axis >= dimension || ends[axis] == DM_BOUNDARY_PERIODIC;
  PetscCall(DMCreateGlobalVector(dmda, &probe->in));
  return VecDuplicate(probe->in, &probe->out);
}

PetscErrorCode sw_probe_destroy(SwProbe *probe) {
  PetscCall(VecDestroy(&probe->in));
  return VecDestroy(&probe->out);
}

static int compare_taps(const void *left, const void *right) {
  const SwTap *a = left, *b = right;
  if (a->field != b->field) return a->field - b->field;
  for (int axis = 0; axis < 3; axis++)
    if (a->offset[axis] != b->offset[axis]) return a->offset[axis] - b->offset[axis];
  return 0;
}

double sw_response_weight(const SwResponse *response, int field, const int offset[3]) {
  const SwTap key = {.field = field, .offset = {offset[0], offset[1], offset[2]}};
  const SwTap *tap = response->count ? bsearch(&key, response->taps, response->count, sizeof key, compare_taps) : NULL;
  return tap ? tap->weight : 0;
}

typedef struct {
  PetscInt first[3], count[3];
} Block;

static PetscErrorCode set_impulse(const SwProbe *probe, const Block *block, int field, const PetscInt point[3]) {
  PetscInt index = 0;
  bool inside = true;
  double *values;
  for (int axis = 2; axis >= 0; axis--) {
    const PetscInt local = point[axis] - block->first[axis];
    inside = inside && local >= 0 && local < block->count[axis];
    index = inside ? index * block->count[axis] + local : 0;
  }
  PetscCall(VecZeroEntries(probe->in));
  PetscCall(VecGetArray(probe->in, &values));
  if (inside) values[index * probe->fields + field] = 1;
  return VecRestoreArray(probe->in, &values);
}

static PetscErrorCode find_taps(const SwProbe *probe, const Block *block, const PetscInt point[3], SwResponse *own) {
  const double *values;
  PetscInt size;
  PetscCall(VecGetLocalSize(probe->out, &size));
  PetscCall(VecGetArrayRead(probe->out, &values));
  own->count = 0;
  for (PetscInt i = 0; i < size; i++) own->count += values[i] != 0;
  PetscCall(PetscCalloc1(own->count, &own->taps));
  SwTap *tap = own->taps;
  for (PetscInt i = 0; i < size; i++) {
    if (values[i] == 0) continue;
    *tap = (SwTap){.weight = values[i], .field = (int)(i % probe->fields)};
    PetscInt rest = i / probe->fields;
    for (int axis = 0; axis < 3; axis++) {
      tap->offset[axis] = (int)(block->first[axis] + rest % block->count[axis] - point[axis]);
      rest /= block->count[axis];
    }
    tap++;
  }
  return VecRestoreArrayRead(probe->out, &values);
}

static PetscErrorCode gather_taps(MPI_Comm comm, const SwResponse *own, SwResponse *all) {
  PetscMPIInt ranks, *sizes, *starts, size = own->count * (int)sizeof(SwTap), total = 0;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(PetscMalloc2(ranks, &sizes, ranks, &starts));
  PetscCallMPI(MPI_Allgather(&size, 1, MPI_INT, sizes, 1, MPI_INT, comm));
  for (int r = 0; r < ranks; total += sizes[r++]) starts[r] = total;
  all->count = total / (int)sizeof(SwTap);
  PetscCall(PetscMalloc1(all->count + 1, &all->taps));
  PetscCallMPI(MPI_Allgatherv(own->taps, size, MPI_BYTE, all->taps, sizes, starts, MPI_BYTE, comm));
  qsort(all->taps, all->count, sizeof(SwTap), compare_taps);
  return PetscFree2(sizes, starts);
}

PetscErrorCode sw_probe_response(SwProbe *probe, int field, const PetscInt point[3], SwResponse *response) {
  Block block;
  SwResponse own;
  PetscCall(sw_block_of_dmda(probe->dmda, block.first, block.count));
  PetscCall(set_impulse(probe, &block, field, point));
  PetscCall(probe->apply(probe->context, probe->in, probe->out));
  PetscCall(find_taps(probe, &block, point, &own));
  PetscCall(gather_taps(PetscObjectComm((PetscObject)probe->dmda), &own, response));
  return PetscFree(own.taps);
}
