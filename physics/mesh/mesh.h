// The one description of a grid: its axes, the coordinates of its points, and which rank owns which block.
#pragma once
#include "physics/basics/refusal.h"
#include "physics/model.h"

// Axes beyond the dimension have one point and are periodic. Ranks are numbered as a DMDA numbers them, x fastest.
// A system of ODEs has the dimension 0; its members are the points, and rank 0 owns them all.
typedef struct {
  MPI_Comm comm;
  SwGrid grid;
  double spacing[3];
  int ranks[3], place[3];      // along each axis: how many blocks there are, and which is this rank's
  PetscInt first[3], count[3]; // this rank's block
} SwMesh;

// The coordinate of the point with a global index.
static inline double sw_coordinate(const SwMesh *mesh, int axis, long long index) {
  return mesh->grid.lower[axis] + ((double)index + (mesh->grid.periodic[axis] ? 0 : 0.5)) * mesh->spacing[axis];
}
