// What each kind of operation does to a row.
#pragma once
#include "physics/kernels/fused_loop.h"

// Runs an operation on so many rows of a plane, from the one that its lines and outputs point at, whose indices are
// given. Leaves them pointing at the next.
PetscErrorCode sw_operate(SwFusedLoop *loop, SwRowOperation *operation, ptrdiff_t row, ptrdiff_t plane, int rows);

static inline void sw_set_position(const SwMesh *mesh, SwRow *row, int axis, ptrdiff_t index) {
  row->index[axis] = sw_wrapped(&mesh->grid, axis, index);
  *(axis == 1 ? &row->y : &row->z) = sw_coordinate(mesh, axis, row->index[axis]);
}
