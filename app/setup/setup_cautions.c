// Warnings about cases that are valid, but would quietly give another answer than their author expects.
#include "app/setup/setup_parts.h"
#include "physics/basics/warning.h"
#include "physics/system/parts.h"

#include <math.h>

PetscErrorCode sw_setup_caution_boundaries(const SwSetup *setup) {
  const SwSystemSpec *spec = &setup->system->spec;
  bool blocked = false;
  for (int n = 0; setup->parts->equations && n < spec->condition_count && !blocked; n++) {
    const SwCondition *condition = &spec->conditions[n];
    const char *u = setup->field_names[condition->field];
    PetscCall(sw_equations_boundary_is_blocked(setup->parts->equations, &spec->grid, condition, &blocked));
    if (blocked)
      sw_warn(
          "blocked_boundary",
          "the diffusivity of '%s' is positive on one side only of its value at the boundary %s, so the flux through "
          "that boundary will be wrong or not finite. Make it positive on both sides, as in div(abs(%s)*grad(%s)) or "
          "lap(sign(%s)*abs(%s)^m).",
          u, sw_boundary_name(condition->axis, condition->side), u, u, u, u);
  }
  return PETSC_SUCCESS;
}

// By field: its largest magnitude, and after those, its absolute tolerance.
static PetscErrorCode measure_fields(const SwSetup *setup, Vec state, double *measures) {
  const int fields = setup->field_count;
  const double *values, *own = NULL;
  PetscInt size;
  PetscCall(VecGetLocalSize(state, &size));
  PetscCall(VecGetArrayRead(state, &values));
  if (setup->atol) PetscCall(VecGetArrayRead(setup->atol, &own));
  for (int field = 0; field < fields && size; field++) {
    for (PetscInt i = field; i < size; i += fields) measures[field] = PetscMax(measures[field], fabs(values[i]));
    measures[fields + field] = own ? own[field] : setup->settings->time.atol;
  }
  if (setup->atol) PetscCall(VecRestoreArrayRead(setup->atol, &own));
  PetscCall(VecRestoreArrayRead(state, &values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, measures, 2 * fields, MPI_DOUBLE, MPI_MAX, sw_system_comm(setup->system)));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_setup_caution_tolerances(const SwSetup *setup, Vec state) {
  const int fields = setup->field_count;
  double *sizes, largest = 0;
  if (!setup->settings->time.adaptive) return PETSC_SUCCESS;
  PetscCall(PetscCalloc1(2 * fields, &sizes));
  PetscCall(measure_fields(setup, state, sizes));
  for (int field = 0; field < fields; field++) largest = fmax(largest, sizes[field]);
  for (int field = 0; field < fields; field++) {
    const double size = sizes[field], atol = sizes[fields + field];
    const bool is_zero = size <= 1e-14 * largest; // as sin(pi) is meant to be
    if (is_zero || size > atol) continue;
    sw_warn("below_atol",
            "'%s' starts no larger than %.2g, within its absolute tolerance of %g, so its error is not controlled "
            "while it stays that small. Set time.atol to %.0e or so.",
            setup->field_names[field], size, atol, 1e-6 * size);
    break;
  }
  return PetscFree(sizes);
}
