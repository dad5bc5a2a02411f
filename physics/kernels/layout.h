// How a grid is cut into blocks, one a rank.
#pragma once
#include "physics/system/parts.h"

// The points with low ≤ index < high on every axis. Indices run on past boundaries and periodic ends.
typedef struct {
  ptrdiff_t low[3], high[3];
} SwBox;

// Ranks are numbered as a DMDA numbers them, x fastest.
typedef struct SwLayout {
  MPI_Comm comm; // a duplicate, for halo messages
  const SwSetting *setting;
  int fields;
  int ranks[3], place[3]; // along each axis: how many blocks there are, and which is this rank's
  SwBox block;
} SwLayout;

// Prefers slabs along the last axis. Refuses more ranks than the grid can take. Collective.
PetscErrorCode sw_layout_create(const SwSystem *system, SwLayout **result);
PetscErrorCode sw_layout_destroy(SwLayout **layout);

// A DMDA of the same blocks, not set up, but able to make global vectors. Collective.
PetscErrorCode sw_layout_create_dm(const SwLayout *layout, MPI_Comm comm, DM *dm);

// The first index of a block along an axis, and the block that holds an index inside the grid.
ptrdiff_t sw_layout_start(const SwLayout *layout, int axis, int place);
int sw_layout_owner(const SwLayout *layout, int axis, ptrdiff_t index);

// Where the first field of a point inside the grid stands in a global vector.
PetscInt sw_layout_entry(const SwLayout *layout, const ptrdiff_t point[3]);

static inline PetscMPIInt sw_layout_rank(const SwLayout *layout, const int place[3]) {
  return place[0] + layout->ranks[0] * (place[1] + layout->ranks[1] * place[2]);
}

static inline ptrdiff_t sw_narrowest_block(const SwLayout *layout, int axis) {
  return layout->setting->grid.points[axis] / layout->ranks[axis];
}

static inline ptrdiff_t sw_box_width(const SwBox *box, int axis) { return box->high[axis] - box->low[axis]; }

static inline ptrdiff_t sw_box_volume(const SwBox *box) {
  return sw_box_width(box, 0) * sw_box_width(box, 1) * sw_box_width(box, 2);
}

// The remainder that is never negative.
static inline ptrdiff_t sw_modulo(ptrdiff_t index, ptrdiff_t period) {
  if (index < -period || index >= 2 * period) index %= period; // rare, and slow
  return index < 0 ? index + period : index >= period ? index - period : index;
}

// The index that another stands for across a periodic end. Beyond a boundary it is unchanged.
static inline ptrdiff_t sw_wrapped(const SwGrid *grid, int axis, ptrdiff_t index) {
  return grid->periodic[axis] ? sw_modulo(index, grid->points[axis]) : index;
}
