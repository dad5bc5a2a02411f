#include "app/output/block.h"

#include <petscdmda.h>

PetscErrorCode sw_block_of_grid(DM grid, SwBlock *block) {
  DMDALocalInfo info;
  PetscCall(DMDAGetLocalInfo(grid, &info));
  const PetscInt shape[] = {info.mx, info.my, info.mz}, first[] = {info.xs, info.ys, info.zs},
                 count[] = {info.xm, info.ym, info.zm};
  *block = (SwBlock){.axes = (int)info.dim};
  for (int axis = 0; axis < block->axes; axis++) {
    const int slot = block->axes - 1 - axis;
    block->shape[slot] = (hsize_t)shape[axis];
    block->first[slot] = (hsize_t)first[axis];
    block->count[slot] = (hsize_t)count[axis];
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
