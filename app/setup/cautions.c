#include "app/setup/cautions.h"

#include "app/setup/field_reader.h"
#include "physics/basics/warning.h"
#include "physics/boundaries/blocked_flux.h"
#include "physics/domain/domain.h"
#include "physics/plan/metric.h"

#include <math.h>

PetscErrorCode sw_caution_boundaries(const SwSystem *system) {
  const SwCondition *condition;
  PetscCall(sw_find_blocked_flux(sw_system_problem(system), sw_system_facts(system), &condition));
  if (!condition) return PETSC_SUCCESS;
  const char *u = sw_system_facts(system)->fields[condition->field];
  sw_warn("blocked_boundary",
          "the diffusivity of '%s' is positive on one side only of its value at the boundary %s, so the flux through "
          "that boundary will be wrong or not finite. Make it positive on both sides, as in div(abs(%s)*grad(%s)) or "
          "lap(sign(%s)*abs(%s)^m).",
          u, sw_boundary_name(&sw_system_mesh(system)->grid, condition->axis, condition->side), u, u, u, u);
  return PETSC_SUCCESS;
}

static PetscErrorCode caution_positions(const SwMesh *mesh, const char *path) {
  int axis = -1;
  if (path) PetscCall(sw_find_other_spacing(path, mesh, &axis));
  PetscCallMPI(MPI_Bcast(&axis, 1, MPI_INT, 0, mesh->comm));
  if (axis >= 0)
    sw_warn(
        "other_spacing",
        "the points in '%s' are spaced otherwise along %s than the grid's. Its values are taken point by point, and "
        "so lie in other places now. Give the grid the same `stretch`.",
        path, sw_axis_name(&mesh->grid, axis));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_caution_grid(const SwCase *settings, const SwSystem *system) {
  const SwMesh *mesh = sw_system_mesh(system);
  const SwGrid *grid = &mesh->grid;
  if (!grid->dimension) return PETSC_SUCCESS;
  for (int axis = 0; axis < grid->dimension; axis++) {
    if (sw_order_along(grid, axis, settings->grid.order) < settings->grid.order)
      sw_warn("order_at_pole", "differences along %s are of order 2, not %d, since that axis has a pole.",
              sw_axis_name(grid, axis), settings->grid.order);
    for (int side = 0; side < 2 && mesh->domain; side++)
      if (!mesh->domain->touches[axis][side] && settings->boundary.sides[axis][side].count)
        sw_warn("unused_condition",
                "the domain does not touch the side %s, so the condition there has no effect. The domain's own edge is "
                "the boundary `surface`.",
                sw_boundary_name(grid, axis, side));
  }
  for (int n = 0; n < settings->initial_count; n++) PetscCall(caution_positions(mesh, settings->initial[n].file.text));
  for (int n = 0; n < settings->data_count; n++)
    if (settings->data[n].dataset) PetscCall(caution_positions(mesh, settings->data[n].file.text));
  return PETSC_SUCCESS;
}

// By field: its largest magnitude, and after those, its absolute tolerance.
static PetscErrorCode measure_fields(const SwCase *settings, const SwSystem *system, Vec atol, Vec state,
                                     double *measures) {
  const int fields = sw_system_facts(system)->field_count;
  const double *values, *own = NULL;
  PetscInt size;
  PetscCall(VecGetLocalSize(state, &size));
  PetscCall(VecGetArrayRead(state, &values));
  if (atol) PetscCall(VecGetArrayRead(atol, &own));
  for (int field = 0; field < fields && size; field++) {
    for (PetscInt i = field; i < size; i += fields) measures[field] = PetscMax(measures[field], fabs(values[i]));
    measures[fields + field] = own ? own[field] : settings->time.atol;
  }
  if (atol) PetscCall(VecRestoreArrayRead(atol, &own));
  PetscCall(VecRestoreArrayRead(state, &values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, measures, 2 * fields, MPI_DOUBLE, MPI_MAX, sw_system_comm(system)));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_caution_tolerances(const SwCase *settings, const SwSystem *system, Vec atol, Vec state) {
  const int fields = sw_system_facts(system)->field_count;
  double *sizes, largest = 0;
  if (!settings->time.adaptive) return PETSC_SUCCESS;
  PetscCall(PetscCalloc1(2 * fields, &sizes));
  PetscCall(measure_fields(settings, system, atol, state, sizes));
  for (int field = 0; field < fields; field++) largest = fmax(largest, sizes[field]);
  for (int field = 0; field < fields; field++) {
    const double size = sizes[field], tolerance = sizes[fields + field];
    const bool is_zero = size <= 1e-14 * largest; // as sin(pi) is meant to be
    if (is_zero || size > tolerance) continue;
    sw_warn("below_atol",
            "'%s' starts no larger than %.2g, within its absolute tolerance of %g, so its error is not controlled "
            "while it stays that small. Set time.atol to %.0e or so.",
            sw_system_facts(system)->fields[field], size, tolerance, 1e-6 * size);
    break;
  }
  return PetscFree(sizes);
}
