#include "physics/mesh/measure.h"

// What is the same for all cells.
static double common_factor(const SwMesh *mesh, int axis, int side) {
  double factor =
      sw_revolution(&mesh->grid) * (axis >= 0 && sw_has_metric(&mesh->grid) ? mesh->side_measures[axis][side] : 1);
  for (int along = 0; along < mesh->grid.dimension; along++)
    if (along != axis) factor *= mesh->spacing[along];
  return factor;
}

// By the index along an axis; NULL if all are 1.
static const double *factors_along(const SwMesh *mesh, int axis, int along) {
  if (along == axis) return NULL;
  return along == 0 && sw_is_angle(&mesh->grid, axis) ? mesh->angular_faces : mesh->measures[along];
}

// The midpoint rule, with the Euler–Maclaurin terms at each end taken from the nearest points, to the boundary's order.
static double end_correction(const SwMesh *mesh, int axis, int along, ptrdiff_t index) {
  static const double fourth[5] = {2.0 / 24, -3.0 / 24, 1.0 / 24};
  static const double sixth[5] = {909.0 / 5760, -2213.0 / 5760, 2145.0 / 5760, -1047.0 / 5760, 206.0 / 5760};
  if (along == axis || mesh->grid.periodic[along] || mesh->measures[along] || mesh->grid.points[along] < 5) return 1;
  const double *terms = mesh->boundary_order == 4 ? fourth : sixth;
  const ptrdiff_t from_end = mesh->grid.points[along] - 1 - index;
  return 1 + (index < 5 ? terms[index] : 0) + (from_end < 5 ? terms[from_end] : 0);
}

void sw_weigh_by_measure(const SwMesh *mesh, int axis, int side, const ptrdiff_t first[3], int count, double *values) {
  const double *in_row = factors_along(mesh, axis, 0);
  double measure = common_factor(mesh, axis, side);
  for (int along = 1; along < mesh->grid.dimension; along++)
    if (factors_along(mesh, axis, along)) measure *= factors_along(mesh, axis, along)[first[along]];
  for (int i = 0; i < count; i++) values[i] *= in_row ? measure * in_row[first[0] + i] : measure;
  for (int along = 0; mesh->boundary_order > 2 && along < mesh->grid.dimension; along++)
    for (int i = 0; i < count; i++) values[i] *= end_correction(mesh, axis, along, first[along] + (along ? 0 : i));
}

double sw_total_measure(const SwMesh *mesh, int axis, int side) {
  double total = common_factor(mesh, axis, side);
  for (int along = 0; along < mesh->grid.dimension; along++) {
    const double *factors = factors_along(mesh, axis, along);
    long double sum = 0;
    for (long long i = 0; factors && i < mesh->grid.points[along]; i++) sum += factors[i];
    if (along != axis) total *= factors ? (double)sum : (double)mesh->grid.points[along];
  }
  return total;
}
