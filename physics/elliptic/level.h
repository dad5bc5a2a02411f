// One grid of the multigrid hierarchy, in single precision: its cells, how ranks share them, and its arrays.
#pragma once
#include "physics/mesh/mesh.h"

typedef struct {
  int blocks, place; // how many ranks share the axis, and which of them this is
  PetscInt *starts;  // of each block, and then the number of cells
  float *widths;     // of all cells, in cells of the finest grid
  bool periodic;
  bool halved; // each block's cells are pairs of the finer level's; an odd one at the end stays alone
} SwLevelAxis;

// All arrays have one layout, with a layer of ghost cells. A row holds its even cells and then its odd ones, so that
// the cells of one colour lie side by side.
typedef struct {
  const SwMesh *mesh;
  int dimension;
  SwLevelAxis axes[3];
  bool gathered;  // it is the finer level again, whole on every rank
  bool chequered; // no period is odd, so no cell has a neighbour of its own colour
  ptrdiff_t first[3], count[3];
  ptrdiff_t half, stride[3], size; // from even cells to odd ones; between rows and planes; of an array
  float *faces[3];                 // the conductance of the face below each cell
  float *diagonal;                 // or NULL
  float *source, *solution;
  float *scratch; // three rows
  float *memory, *messages;
  MPI_Datatype layers[3];
} SwLevel;

static inline ptrdiff_t sw_level_index(const SwLevel *level, ptrdiff_t i, ptrdiff_t j, ptrdiff_t k) {
  return (i & 1) * level->half + (i >> 1) + j * level->stride[1] + k * level->stride[2];
}
static inline PetscInt sw_level_cells(const SwLevel *level, int axis) {
  return level->axes[axis].starts[level->axes[axis].blocks];
}

PetscErrorCode sw_level_create_finest(const SwMesh *mesh, bool has_diagonal, SwLevel *level);
PetscErrorCode sw_level_create_coarser(const SwLevel *fine, const bool halved[3], SwLevel *level);
PetscErrorCode sw_level_create_gathered(const SwLevel *shared, SwLevel *level);
PetscErrorCode sw_level_destroy(SwLevel *level);

// Sets a row to a multiple of `count` values that are in their natural order.
void sw_level_set_row(const SwLevel *level, ptrdiff_t count, double factor, const double *from, float *to);

// Fills the solution's ghost cells along the last axis, and along any that ranks share. Collective.
PetscErrorCode sw_level_exchange(const SwLevel *level);
// Copies all ranks' parts of an array to the gathered level's. `face_axis` is −1 unless it holds faces. Collective.
PetscErrorCode sw_level_gather(const SwLevel *shared, const float *part, int face_axis, const SwLevel *gathered,
                               float *whole);
