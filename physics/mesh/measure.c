#include "physics/mesh/measure.h"

void sw_weigh_by_measure(const SwMesh *mesh, int axis, int side, const ptrdiff_t first[3], int count, double *values) {
  double measure = 1;
  for (int along = 0; along < mesh->grid.dimension; along++)
    if (along != axis) measure *= mesh->spacing[along];
  for (int i = 0; i < count; i++) values[i] *= measure;
}

double sw_total_measure(const SwMesh *mesh, int axis, int side) {
  double total = 1;
  for (int along = 0; along < mesh->grid.dimension; along++)
    if (along != axis) total *= mesh->grid.upper[along] - mesh->grid.lower[along];
  return total;
}
