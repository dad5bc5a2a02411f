// The part of an array that one rank holds, as HDF5 counts: the slowest axis first.
#pragma once
#include "schemes/petsc_versions.h"

#include <hdf5.h>
#include <stdbool.h>

enum { SW_MOST_AXES = 4 };

typedef struct {
  int axes;
  hsize_t shape[SW_MOST_AXES], first[SW_MOST_AXES], count[SW_MOST_AXES];
} SwBlock;

static inline size_t sw_block_size(const SwBlock *block) {
  size_t size = 1;
  for (int axis = 0; axis < block->axes; axis++) size *= block->count[axis];
  return size;
}

static inline hsize_t sw_block_global_size(const SwBlock *block) {
  hsize_t size = 1;
  for (int axis = 0; axis < block->axes; axis++) size *= block->shape[axis];
  return size;
}

// Points are numbered in row-major order, both within a block and, globally, within the whole array.
hsize_t sw_block_global_index(const SwBlock *block, size_t point);
// How many of the block's points have a global index below this one.
size_t sw_block_points_before(const SwBlock *block, hsize_t index);
// The block consists of runs of this many points whose global indices are consecutive.
size_t sw_block_run_length(const SwBlock *block);

// A list of numbers that this rank holds all of, or none of.
static inline SwBlock sw_block_of_list(size_t length, bool held) {
  return (SwBlock){.axes = 1, .shape = {length}, .count = {held ? length : 0}};
}

// One field of a DMDA, of shape (nx), (ny, nx) or (nz, ny, nx).
PetscErrorCode sw_block_of_grid(DM grid, SwBlock *block);

// As "(32, 64)". The text lives in the result.
typedef struct {
  char text[128];
} SwShapeText;
SwShapeText sw_shape_text(int axes, const hsize_t shape[]);
