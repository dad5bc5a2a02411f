#include "app/setup/cautions.h"

#include "physics/basics/warning.h"
#include "physics/boundaries/blocked_flux.h"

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
