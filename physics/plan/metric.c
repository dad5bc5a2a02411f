#include "physics/plan/metric.h"

#include "physics/formula/calculus.h"
#include "physics/stencil.h"

int sw_order_along(const SwGrid *grid, int axis, int order) {
  return sw_is_pole(grid, axis, 0) || sw_is_pole(grid, axis, 1) ? 2 : order;
}

static double spacing_of(const SwGrid *grid, int axis) {
  return (grid->upper[axis] - grid->lower[axis]) / (double)grid->points[axis];
}

static SwExpr affine(SwGraph *graph, double offset, double factor, SwExpr e) {
  return sw_add(graph, sw_number(graph, offset), sw_multiply(graph, sw_number(graph, factor), e));
}

// At so many spacings from the lower end.
static SwExpr position_after(SwGraph *graph, int axis, SwExpr spacings) {
  const SwExpr xi = affine(graph, graph->grid.lower[axis], spacing_of(&graph->grid, axis), spacings);
  SwExpr x = SW_ZERO;
  graph->full |= !!sw_substitute(graph, sw_position(graph, axis), sw_leaf(graph, SW_OP_COORDINATE, axis), xi, &x);
  return x;
}

// It goes by the point's index, so that two neighbours agree to the last bit on the face between them.
SwExpr sw_neighbour_position(SwGraph *graph, int axis, int steps) {
  const SwGrid *grid = &graph->grid;
  const double h = spacing_of(grid, axis), half = grid->periodic[axis] ? 0 : 0.5, points = (double)grid->points[axis];
  const SwExpr from_end = affine(graph, -grid->lower[axis], 1, sw_leaf(graph, SW_OP_COORDINATE, axis));
  const SwExpr index = sw_unary(graph, SW_OP_FLOOR, affine(graph, 0.5 - half, 1 / h, from_end));
  const SwExpr place = affine(graph, steps + half, 1, index);
  if (grid->periodic[axis] || !sw_is_stretched(grid, axis) || graph->continues_stretch)
    return position_after(graph, axis, place);
  const SwExpr mirrored =
      sw_binary(graph, SW_OP_MIN, sw_unary(graph, SW_OP_ABS, place), affine(graph, 2 * points, -1, place));
  const SwExpr x = position_after(graph, axis, mirrored);
  return sw_if(graph, sw_binary(graph, SW_OP_LESS, place, SW_ZERO), affine(graph, 2 * grid->lower[axis], -1, x),
               sw_if(graph, sw_binary(graph, SW_OP_LESS, place, sw_number(graph, points)), x,
                     affine(graph, 2 * grid->upper[axis], -1, x)));
}

// The true distance between two neighbours, over the even one.
static SwExpr stretch_between(SwGraph *graph, int axis, int from, int to) {
  if (!sw_is_stretched(&graph->grid, axis)) return SW_ONE;
  return sw_divide(graph,
                   sw_subtract(graph, sw_neighbour_position(graph, axis, to), sw_neighbour_position(graph, axis, from)),
                   sw_number(graph, (to - from) * spacing_of(&graph->grid, axis)));
}

SwExpr sw_nearness(SwGraph *graph, int axis, int steps) {
  return steps ? sw_divide(graph, SW_ONE, stretch_between(graph, axis, 0, steps)) : SW_ONE;
}

static SwExpr face_position(SwGraph *graph, int axis, int steps) {
  return affine(graph, 0, 0.5,
                sw_add(graph, sw_neighbour_position(graph, axis, 0), sw_neighbour_position(graph, axis, steps)));
}

typedef SwExpr MeanBetween(SwGraph *graph, int axis, SwExpr a, SwExpr b);

// The integral of a function over the cell, over the even spacing; of 1 if none is given.
static SwExpr over_cell(SwGraph *graph, int axis, MeanBetween *mean) {
  const int order = sw_order_along(&graph->grid, axis, graph->grid.order);
  SwExpr sum = SW_ZERO;
  if (!mean && !sw_is_stretched(&graph->grid, axis)) return SW_ONE;
  for (int s = 1; s <= sw_reach(2, order); s++) {
    SwExpr part = stretch_between(graph, axis, -s, s);
    if (mean)
      part = sw_multiply(graph, part, mean(graph, axis, face_position(graph, axis, -s), face_position(graph, axis, s)));
    sum = sw_add(graph, sum, affine(graph, 0, sw_weight(2, order, s) * s * s, part));
  }
  return sum;
}

SwExpr sw_cell_measure(SwGraph *graph, int axis, bool curved) {
  const bool has_area = curved && sw_area_factor(graph, axis, SW_ZERO) != SW_ONE;
  return over_cell(graph, axis, has_area ? sw_mean_area_factor : NULL);
}

static SwExpr mean_radius(SwGraph *graph, int axis, SwExpr a, SwExpr b) {
  return affine(graph, 0, 0.5, sw_add(graph, a, b));
}

// The radial factor of the area of a face across the angle.
static SwExpr angular_face(SwGraph *graph) {
  return over_cell(graph, 0, graph->grid.coordinates == SW_SPHERE_R_THETA ? mean_radius : NULL);
}

static SwExpr weight_at(SwGraph *graph, int axis, bool curved, SwExpr x) {
  const SwExpr own =
      sw_divide(graph, curved ? sw_area_factor(graph, axis, x) : SW_ONE, sw_cell_measure(graph, axis, curved));
  if (!curved || !sw_is_angle(&graph->grid, axis)) return own;
  return sw_multiply(graph, own, sw_divide(graph, angular_face(graph), sw_cell_measure(graph, 0, true)));
}

SwExpr sw_face_weight(SwGraph *graph, int axis, bool curved, int steps) {
  if (!curved && !sw_is_stretched(&graph->grid, axis)) return SW_ONE;
  return weight_at(graph, axis, curved, face_position(graph, axis, steps));
}

SwExpr sw_boundary_weight(SwGraph *graph, int axis, bool curved, int side) {
  return weight_at(graph, axis, curved, sw_number(graph, (side ? graph->grid.upper : graph->grid.lower)[axis]));
}

double sw_depth_of_point(SwGraph *graph, int axis, int side, int point) {
  const SwGrid *grid = &graph->grid;
  const double end = (side ? grid->upper : grid->lower)[axis], step = (side ? -1 : 1) * spacing_of(grid, axis);
  double x = 0;
  if (!sw_is_stretched(grid, axis)) return point + 0.5;
  graph->full |=
      !!sw_position_at(graph, axis, end + (graph->continues_stretch ? point + 0.5 : fabs(point + 0.5)) * step, &x);
  return copysign((x - end) / step, point + 0.5);
}

static PetscErrorCode tabulate(SwGraph *graph, SwExpr e, int axis, double **table) {
  PetscCall(PetscMalloc1(graph->grid.points[axis], table));
  return sw_tabulate(graph, e, axis, 0, graph->grid.points[axis], *table);
}

static PetscErrorCode tabulate_volumes(SwMesh *mesh) {
  const SwBox block = sw_mesh_block(mesh);
  double *const *measures = mesh->measures, mean = 1;
  for (int axis = 0; axis < 3; axis++) {
    double sum = 0;
    for (long long i = 0; i < mesh->grid.points[axis]; i++) sum += measures[axis][i];
    mean *= sum / (double)mesh->grid.points[axis];
  }
  mesh->mean_measure = mean;
  PetscCall(PetscMalloc1(sw_block_points(mesh), &mesh->shares));
  double *share = mesh->shares;
  for (ptrdiff_t k = block.low[2]; k < block.high[2]; k++)
    for (ptrdiff_t j = block.low[1]; j < block.high[1]; j++)
      for (ptrdiff_t i = block.low[0]; i < block.high[0]; i++)
        *share++ = measures[0][i] * measures[1][j] * measures[2][k] / mean;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_mesh_tabulate_metric(SwGraph *graph, SwMesh *mesh) {
  const SwGrid *grid = &graph->grid;
  if (!sw_has_metric(grid)) return PETSC_SUCCESS;
  for (int axis = 0; axis < 3; axis++) {
    if (axis >= grid->dimension) {
      PetscCall(PetscMalloc1(1, &mesh->measures[axis]));
      *mesh->measures[axis] = 1;
      continue;
    }
    PetscCall(tabulate(graph, sw_neighbour_position(graph, axis, 0), axis, &mesh->positions[axis]));
    PetscCall(tabulate(graph, sw_cell_measure(graph, axis, true), axis, &mesh->measures[axis]));
    for (int side = 0; side < 2; side++) {
      const SwExpr area = sw_area_factor(graph, axis, sw_number(graph, (side ? grid->upper : grid->lower)[axis]));
      mesh->side_measures[axis][side] = graph->nodes[area].value;
      for (int ghost = 0; ghost < SW_PLACED_GHOSTS; ghost++)
        mesh->ghost_depths[axis][side][ghost] = -sw_depth_of_point(graph, axis, side, -1 - ghost);
    }
  }
  if (grid->dimension > 1 && sw_is_angle(grid, 1))
    PetscCall(tabulate(graph, angular_face(graph), 0, &mesh->angular_faces));
  return tabulate_volumes(mesh);
}
