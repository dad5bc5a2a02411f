// The volumes of cells and the areas of their faces: the weights of every integral.
#pragma once
#include "physics/mesh/mesh.h"

// Multiplies the values of a run of points along x, from a global index on, by their cells' volumes. Given the axis and
// side of a boundary, in place of a negative axis, by the areas of their faces on it. Not collective.
void sw_weigh_by_measure(const SwMesh *mesh, int axis, int side, const ptrdiff_t first[3], int count, double *values);
// The sum of those over the domain or the boundary.
double sw_total_measure(const SwMesh *mesh, int axis, int side);
