// cells.h5: a grid with an angle as points in space and the cells between them, so that a viewer draws a disc as a
// disc. The points are the grid's own, in the order of a snapshot's values.
#pragma once
#include "physics/mesh/mesh.h"

#define SW_CELLS_NAME "cells.h5"

typedef struct {
  long long count; // 0 for a grid that needs no such file
  int corners;     // 4 or 8
} SwCells;

SwCells sw_cells_of(const SwGrid *grid);
// Does nothing if there are no cells. Collective.
PetscErrorCode sw_cells_write(const SwMesh *mesh, const char *path);
