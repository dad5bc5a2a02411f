#include "app/hdf5/block.h"

#include <petscdmda.h>

hsize_t sw_block_global_index(const SwBlock *block, size_t point) {
  hsize_t index = 0, stride = 1;
  for (int axis = block->axes - 1; axis >= 0; axis--) {
    index += (block->first[axis] + point % block->count[axis]) * stride;
    point /= block->count[axis];
    stride *= block->shape[axis];
  }
  return index;
}

size_t sw_block_points_before(const SwBlock *block, hsize_t index) {
  hsize_t stride = sw_block_global_size(block);
  size_t before = 0, layer = sw_block_size(block);
  for (int axis = 0; layer > 0 && axis < block->axes; axis++) {
    stride /= block->shape[axis];
    layer /= block->count[axis];
    const hsize_t place = index / stride;
    if (place < block->first[axis]) break;
    before += PetscMin(place - block->first[axis], block->count[axis]) * layer;
    if (place >= block->first[axis] + block->count[axis]) break;
    index %= stride;
  }
  return before;
}

size_t sw_block_run_length(const SwBlock *block) {
  int axis = block->axes - 1;
  size_t run = block->count[axis];
  while (axis > 0 && block->count[axis] == block->shape[axis]) run *= block->count[--axis];
  return run;
}

// From the ownership ranges, which a DMDA has even before it is set up.
PetscErrorCode sw_block_of_grid(DM grid, SwBlock *block) {
  PetscInt dimension, points[3], parts[3];
  const PetscInt *counts[3];
  PetscMPIInt rank;
  PetscCallMPI(MPI_Comm_rank(PetscObjectComm((PetscObject)grid), &rank));
  PetscCall(DMDAGetInfo(grid, &dimension, &points[0], &points[1], &points[2], &parts[0], &parts[1], &parts[2], NULL,
                        NULL, NULL, NULL, NULL, NULL));
  PetscCall(DMDAGetOwnershipRanges(grid, &counts[0], &counts[1], &counts[2]));
  *block = (SwBlock){.axes = (int)dimension};
  for (PetscInt axis = 0, rest = rank; axis < dimension; rest /= parts[axis++]) {
    const PetscInt slot = dimension - 1 - axis, part = rest % parts[axis];
    block->shape[slot] = (hsize_t)points[axis];
    block->count[slot] = (hsize_t)counts[axis][part];
    for (PetscInt earlier = 0; earlier < part; earlier++) block->first[slot] += (hsize_t)counts[axis][earlier];
  }
  return PETSC_SUCCESS;
}

SwShapeText sw_shape_text(int axes, const hsize_t shape[]) {
  SwShapeText result = {"("};
  for (int axis = 0; axis <= axes; axis++) {
    const size_t used = strlen(result.text), room = sizeof result.text - used;
    if (axis < axes) snprintf(result.text + used, room, "%s%llu", axis ? ", " : "", (unsigned long long)shape[axis]);
    else snprintf(result.text + used, room, ")");
  }
  return result;
}
