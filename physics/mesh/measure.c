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

void sw_weigh_by_measure(const SwMesh *mesh, int axis, int side, const ptrdiff_t first[3], int count, double *values) {
  const double *in_row = factors_along(mesh, axis, 0);
  double measure = common_factor(mesh, axis, side);
  for (int along = 1; along < mesh->grid.dimension; along++)
    if (factors_along(mesh, axis, along)) measure *= factors_along(mesh, axis, along)[first[along]];
  for (int i = 0; i < count; i++) values[i] *= in_row ? measure * in_row[first[0] + i] : measure;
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
