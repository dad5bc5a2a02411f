// Between the planes of its pieces the shape is either all there or not at all. So the cell is a union of convex
// polytopes, one for each way of choosing sides on which the condition holds.
#include "physics/domain/voronoi_cell.h"

enum { MOST_PLANES = 6 };

static double squared_length(const double spacing[3], const int offset[3]) {
  const double r[3] = {offset[0] * spacing[0], offset[1] * spacing[1], offset[2] * spacing[2]};
  return sw_dot3(r, r);
}

void sw_find_surroundings(SwSurroundings *around) {
  const double *h = around->shape->spacing;
  int *reach = around->reach, o[3];
  double widest = 0;
  for (int axis = 0; axis < around->shape->grid.dimension; axis++) widest = fmax(widest, h[axis]);
  for (int axis = 0; axis < around->shape->grid.dimension; axis++) reach[axis] = (int)(widest / h[axis] + 0.7);
  for (o[2] = -reach[2]; o[2] <= reach[2]; o[2]++)
    for (o[1] = -reach[1]; o[1] <= reach[1]; o[1]++)
      for (o[0] = -reach[0]; o[0] <= reach[0]; o[0]++) {
        if (!o[0] && !o[1] && !o[2]) continue;
        int n = around->count++;
        for (; n && squared_length(h, around->offsets[n - 1]) > squared_length(h, o); n--)
          memcpy(around->offsets[n], around->offsets[n - 1], sizeof o);
        memcpy(around->offsets[n], o, sizeof o);
      }
}

double sw_point_coordinate(const SwShapeFormula *shape, int axis, ptrdiff_t index) {
  if (axis >= shape->grid.dimension) return 0;
  const double first = shape->grid.lower[axis] + (shape->grid.periodic[axis] ? 0 : 0.5) * shape->spacing[axis];
  return first + (double)index * shape->spacing[axis];
}

int64_t sw_neighbour_number(const SwGrid *grid, const ptrdiff_t point[3], const int offset[3]) {
  int64_t number = 0;
  for (int axis = grid->dimension - 1; axis >= 0; axis--) {
    const int64_t n = grid->points[axis], index = point[axis] + offset[axis];
    const bool is_past = index < 0 || index >= n;
    if (is_past && !grid->periodic[axis]) return -1;
    number = number * n + (is_past ? (index % n + n) % n : index);
  }
  return number;
}

typedef struct {
  const SwSurroundings *around;
  const SwShapeFormula *shape;
  const ptrdiff_t *point;
  double (*face_moments)[3];
  double x[3], least, widest; // spacing
  bool holds[SW_MOST_PIECES];
  int plane_count, pieces[MOST_PLANES];
  SwHalfSpace planes[MOST_PLANES];
  double areas[MOST_PLANES], moments[MOST_PLANES][3]; // of the surface on each
  // The planes come first, then the walls of a box around the point, and last the bisectors.
  int count, neighbours[SW_MOST_HALF_SPACES];
  bool is_side[6];
  SwHalfSpace spaces[SW_MOST_HALF_SPACES];
} Cutting;

// Where the shape is probed for a neighbour: not past a side that the domain touches.
static void probe_of(const Cutting *c, const int offset[3], double y[3]) {
  const SwGrid *grid = &c->shape->grid;
  for (int axis = 0; axis < 3; axis++) {
    const bool *touches = c->around->domain->touches[axis];
    y[axis] = sw_point_coordinate(c->shape, axis, c->point[axis] + offset[axis]);
    if (touches[0]) y[axis] = fmax(y[axis], grid->lower[axis] + 1e-6 * c->least);
    if (touches[1]) y[axis] = fmin(y[axis], grid->upper[axis] - 1e-6 * c->least);
  }
}

// Only a piece that changes among the points around has a plane.
static void find_plane(Cutting *c, int piece, SwVoronoiCell *cell) {
  const SwSurroundings *around = c->around;
  bool changes[SW_MOST_HALF_SPACES];
  double y[3], rough[3] = {0, 0, 0};
  int nearest = -1;
  const bool holds = c->holds[piece] = sw_piece_holds(c->shape, piece, c->x);
  for (int n = around->count - 1; n >= 0; n--) {
    probe_of(c, around->offsets[n], y);
    changes[n] = sw_piece_holds(c->shape, piece, y) != holds;
    if (!changes[n]) continue;
    nearest = n;
    const double weight = (holds ? 1 : -1) / pow(squared_length(c->shape->spacing, around->offsets[n]), 2);
    for (int axis = 0; axis < 3; axis++) rough[axis] += weight * (y[axis] - c->x[axis]);
  }
  if (nearest < 0) return;
  cell->is_unresolved |= c->plane_count == MOST_PLANES;
  if (c->plane_count == MOST_PLANES) return;
  probe_of(c, around->offsets[nearest], y);
  SwHalfSpace *plane = &c->planes[c->plane_count];
  *plane = sw_tangent_plane(c->shape, piece, c->x, y, rough);
  c->pieces[c->plane_count++] = piece;
  for (int n = 0; n < around->count; n++) {
    probe_of(c, around->offsets[n], y);
    const double depth = plane->distance - sw_dot3(plane->normal, y) + sw_dot3(plane->normal, c->x);
    cell->is_unresolved |= depth * (holds != changes[n] ? -1 : 1) > 0.5 * c->widest;
  }
}

static void add_walls_and_bisectors(Cutting *c) {
  const SwSurroundings *around = c->around;
  const SwGrid *grid = &c->shape->grid;
  c->count = c->plane_count;
  for (int wall = 0; wall < 6; wall++) {
    const int axis = wall / 2, side = wall % 2;
    const double far = axis < grid->dimension ? (around->reach[axis] + 0.5) * c->shape->spacing[axis] : c->least / 2;
    const double to_side = side ? grid->upper[axis] - c->x[axis] : c->x[axis] - grid->lower[axis];
    const bool stops = around->domain->touches[axis][side] && to_side < far;
    SwHalfSpace *space = &c->spaces[c->count++];
    *space = (SwHalfSpace){.distance = stops ? to_side : far};
    space->normal[axis] = side ? 1 : -1;
    c->is_side[wall] = stops && to_side < c->shape->spacing[axis];
  }
  for (int n = 0; n < around->count; n++) {
    const int64_t number = sw_neighbour_number(grid, c->point, around->offsets[n]);
    if (number < 0 || !around->domain->cells.kinds[number]) continue;
    const double length = sqrt(squared_length(c->shape->spacing, around->offsets[n]));
    SwHalfSpace *space = &c->spaces[c->count];
    for (int axis = 0; axis < 3; axis++)
      space->normal[axis] = around->offsets[n][axis] * c->shape->spacing[axis] / length;
    space->distance = length / 2;
    c->neighbours[c->count++] = n;
  }
}

// Whether the condition holds on the sides of the planes that the bits choose.
static bool holds_on(Cutting *c, unsigned sides) {
  for (int k = 0; k < c->plane_count; k++) c->holds[c->pieces[k]] = sides >> k & 1;
  return sw_shape_holds_if(c->shape, c->holds);
}

// Each plane is moved by a hair of its own, so that no two coincide, and pieces that abut overlap.
static void add_polytope(Cutting *c, unsigned sides, SwVoronoiCell *cell, double *faces) {
  const double thickness = pow(c->least, 3 - c->shape->grid.dimension);
  for (int k = 0; k < c->plane_count; k++) {
    const double sign = sides >> k & 1 ? 1 : -1, hair = (c->shape->pieces[c->pieces[k]].is_negated ? -1e-9 : 1e-9);
    for (int axis = 0; axis < 3; axis++) c->spaces[k].normal[axis] = sign * c->planes[k].normal[axis];
    c->spaces[k].distance = sign * (c->planes[k].distance + (k + 1) * hair * c->least);
  }
  for (int n = 0; n < c->count; n++) {
    const int wall = n - c->plane_count;
    double centroid[3];
    const double area = sw_face_area(c->count, c->spaces, n, 5 * c->widest, centroid) / thickness;
    if (area == 0) continue;
    cell->volume += area * c->spaces[n].distance / 3;
    for (int axis = 0; axis < 3 && wall >= 6; axis++)
      c->face_moments[c->neighbours[n]][axis] +=
          area * (centroid[axis] - c->spaces[n].distance * c->spaces[n].normal[axis]);
    if (wall >= 6) faces[c->neighbours[n]] += area;
    else if (wall >= 0) cell->sides[wall] += c->is_side[wall] * area;
    else if (!holds_on(c, sides ^ 1U << n)) {
      c->areas[n] += area;
      for (int axis = 0; axis < 3; axis++) c->moments[n][axis] += area * centroid[axis];
    }
  }
}

// The foot of the perpendicular serves unless, at a corner, it lies behind the point or where the plane is no surface.
static SwPatch patch_on(Cutting *c, int k) {
  const SwHalfSpace *plane = &c->planes[k];
  SwPatch patch = {.area = c->areas[k]};
  unsigned sides = 0;
  for (int other = 0; other < c->plane_count; other++)
    if (plane->distance * sw_dot3(c->planes[other].normal, plane->normal) <= c->planes[other].distance)
      sides |= 1U << other;
  const bool serves = plane->distance > -1e-6 * c->least && holds_on(c, sides | 1U << k);
  patch.is_oblique = !serves;
  for (int axis = 0; axis < 3; axis++) {
    patch.normal[axis] = plane->normal[axis];
    patch.foot[axis] = serves ? plane->distance * plane->normal[axis] : c->moments[k][axis] / c->areas[k];
  }
  return patch;
}

// Differences between points miss the part of a face's flux that is due to the mixed derivative along and across the
// surface. Where the surface nearly follows an axis those errors add up. A flux that is taken a little to one side
// makes up for them.
static void find_shift(const Cutting *c, const double *faces, SwPatch *patch) {
  double way[3] = {0, 0, 0}, y[3], r[3];
  for (int n = 0; n < c->around->count; n++) {
    for (int axis = 0; axis < 3; axis++) r[axis] = c->around->offsets[n][axis] * c->shape->spacing[axis];
    const double across = sw_dot3(r, patch->normal), weight = faces[n] / sqrt(sw_dot3(r, r)) * across / patch->area;
    for (int axis = 0; axis < 3; axis++) way[axis] -= weight * (r[axis] - across * patch->normal[axis]);
  }
  const double share = fmin(1, 1.5 * c->widest / sqrt(sw_dot3(way, way)));
  for (int axis = 0; axis < 3; axis++) y[axis] = c->x[axis] + patch->foot[axis] + share * way[axis];
  if (!sw_move_onto_piece(c->shape, c->pieces[0], y)) return;
  for (int axis = 0; axis < 3; axis++) patch->shift[axis] = y[axis] - c->x[axis] - patch->foot[axis];
}

void sw_voronoi_cell(const SwSurroundings *around, const ptrdiff_t point[3], SwVoronoiCell *cell, double *faces,
                     double (*moments)[3]) {
  const SwShapeFormula *shape = around->shape;
  Cutting cutting, *c = &cutting;
  memset(c, 0, offsetof(Cutting, neighbours));
  *cell = (SwVoronoiCell){0};
  c->around = around, c->shape = shape, c->point = point, c->least = INFINITY, c->face_moments = moments;
  for (int axis = 0; axis < shape->grid.dimension; axis++) {
    c->x[axis] = sw_point_coordinate(shape, axis, point[axis]);
    c->least = fmin(c->least, shape->spacing[axis]);
    c->widest = fmax(c->widest, shape->spacing[axis]);
  }
  for (int piece = 0; piece < shape->piece_count; piece++) find_plane(c, piece, cell);
  add_walls_and_bisectors(c);
  for (unsigned sides = 0; sides < 1U << c->plane_count; sides++)
    if (holds_on(c, sides)) add_polytope(c, sides, cell, faces);
  while (cell->patch_count < SW_MOST_PATCHES) {
    int largest = 0;
    for (int k = 1; k < c->plane_count; k++) largest = c->areas[k] > c->areas[largest] ? k : largest;
    if (!(c->areas[largest] > 1e-6 * pow(c->least, shape->grid.dimension - 1))) break;
    cell->patches[cell->patch_count++] = patch_on(c, largest);
    c->areas[largest] = 0;
  }
  bool is_smooth = c->plane_count == 1 && cell->patch_count == 1;
  for (int side = 0; side < 6; side++) is_smooth &= cell->sides[side] == 0;
  if (is_smooth) find_shift(c, faces, cell->patches);
}
