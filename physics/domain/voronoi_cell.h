// The control volume of one point near the surface: its Voronoi cell, cut by the tangent planes of the shape's pieces.
#pragma once
#include "physics/domain/domain.h"
#include "physics/domain/shape.h"

// The points around one, nearest first.
typedef struct {
  const SwShapeFormula *shape;
  const SwDomain *domain; // with its kinds and `touches`
  int reach[3], count;
  int offsets[SW_MOST_HALF_SPACES][3];
} SwSurroundings;

void sw_find_surroundings(SwSurroundings *around);
// The coordinate of a point, which may be a ghost.
double sw_point_coordinate(const SwShapeFormula *shape, int axis, ptrdiff_t index);
// The number of a point's neighbour in the order of the whole grid, or −1 past a boundary.
int64_t sw_neighbour_number(const SwGrid *grid, const ptrdiff_t point[3], const int offset[3]);

typedef struct {
  double area, normal[3], foot[3]; // the foot is relative to the grid's point
  double shift[3];                 // see SW_PATCH_SHIFT
  bool is_oblique;                 // it is no foot of a perpendicular
} SwPatch;

typedef struct {
  double volume, sides[6]; // and the areas on the box's sides
  int patch_count;
  SwPatch patches[SW_MOST_PATCHES]; // the largest first
  bool is_unresolved;               // the planes are no likeness of the shape
} SwVoronoiCell;

// Also gives the area of the face with each of the points around, and its first moment about the middle of the way to
// that point. Unused axes have the width 1.
void sw_voronoi_cell(const SwSurroundings *around, const ptrdiff_t point[3], SwVoronoiCell *cell, double *faces,
                     double (*moments)[3]);
