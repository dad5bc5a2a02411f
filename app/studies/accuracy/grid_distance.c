#include "app/studies/accuracy/grid_distance.h"
#include "physics/domain/measure.h"
#include "physics/system/solved_fields.h"
#include "schemes/catalogue/lagrange.h"

enum { WIDTH = 8 };

static PetscErrorCode in_natural_order(const SwSystem *system, double t, Vec u, Vec *natural) {
  Vec at_points, state;
  PetscCall(sw_system_at_points(system, t, u, false, &at_points));
  PetscCall(sw_blank_outside(sw_system_mesh(system), at_points, &state));
  PetscCall(VecDestroy(&at_points));
  PetscCall(DMSetUp(sw_system_dm(system)));
  PetscCall(DMDACreateNaturalVector(sw_system_dm(system), natural));
  PetscCall(DMDAGlobalToNaturalBegin(sw_system_dm(system), state, INSERT_VALUES, *natural));
  PetscCall(DMDAGlobalToNaturalEnd(sw_system_dm(system), state, INSERT_VALUES, *natural));
  return VecDestroy(&state);
}

// Halves one axis, which has `points` fine points `stride` entries apart. This rank gets `local` entries of the result.
static PetscErrorCode halve_axis(PetscInt points, PetscInt stride, bool periodic, PetscInt local, Vec *values) {
  static const double nodes[WIDTH] = {0, 1, 2, 3, 4, 5, 6, 7};
  const int width = periodic ? 1 : (int)PetscMin(points, WIDTH);
  PetscInt size, local_size, first, end;
  Mat restriction;
  Vec halved;
  PetscCall(VecGetSize(*values, &size));
  PetscCall(VecGetLocalSize(*values, &local_size));
  PetscCall(MatCreateAIJ(PetscObjectComm((PetscObject)*values), local, local_size, size / 2, size, width, NULL, width,
                         NULL, &restriction));
  PetscCall(MatGetOwnershipRange(restriction, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    const PetscInt i = row / stride % (points / 2), line = row / stride / (points / 2);
    const PetscInt lowest = PetscClipInterval(2 * i - (width - 1) / 2, 0, points - width);
    PetscInt columns[WIDTH];
    double weights[WIDTH];
    sw_lagrange_values(width, nodes, (double)(2 * i - lowest) + 0.5, weights);
    for (int k = 0; k < width; k++) columns[k] = row % stride + stride * (lowest + k + points * line);
    PetscCall(MatSetValues(restriction, 1, &row, width, columns, weights, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(restriction, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(restriction, MAT_FINAL_ASSEMBLY));
  PetscCall(MatCreateVecs(restriction, NULL, &halved));
  PetscCall(MatMult(restriction, *values, halved));
  PetscCall(VecDestroy(values));
  *values = halved;
  return MatDestroy(&restriction);
}

// Passes over the NaN that has spread from outside a domain, unless there is nothing else.
static PetscErrorCode largest_known(Vec v, double *largest) {
  const double *values;
  PetscInt size;
  PetscCall(VecGetLocalSize(v, &size));
  PetscCall(VecGetArrayRead(v, &values));
  *largest = -1;
  for (PetscInt i = 0; i < size; i++) *largest = fmax(*largest, fabs(values[i]));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 1, MPI_DOUBLE, MPI_MAX, PetscObjectComm((PetscObject)v)));
  if (*largest < 0) *largest = NAN;
  return VecRestoreArrayRead(v, &values);
}

PetscErrorCode sw_grid_distance(double t, const SwSystem *coarse, Vec coarse_state, const SwSystem *fine,
                                Vec fine_state, double *distance) {
  const SwGrid *grid = &sw_system_mesh(fine)->grid;
  PetscInt stride = sw_system_facts(fine)->field_count, local;
  Vec values, reference;
  PetscCall(in_natural_order(coarse, t, coarse_state, &reference));
  PetscCall(in_natural_order(fine, t, fine_state, &values));
  PetscCall(VecGetLocalSize(reference, &local));
  for (int axis = 0; axis < grid->dimension; axis++) {
    const PetscInt points = (PetscInt)grid->points[axis];
    PetscCall(
        halve_axis(points, stride, grid->periodic[axis], axis == grid->dimension - 1 ? local : PETSC_DECIDE, &values));
    stride *= points / 2;
  }
  PetscCall(VecAXPY(values, -1, reference));
  const bool has_shocks = sw_system_problem(coarse)->law;
  PetscCall(has_shocks ? VecNorm(values, NORM_1, distance) : largest_known(values, distance));
  if (has_shocks) *distance *= sw_system_facts(coarse)->field_count / (double)sw_system_size(coarse);
  PetscCall(VecDestroy(&values));
  return VecDestroy(&reference);
}
