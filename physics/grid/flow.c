#include "physics/grid/flow.h"

#include "physics/grid/stencil_system.h"

#include <petscblaslapack.h>

static const SwWall *wall_of(const SwSystem *system, int field, int axis, int side) {
  return &system->stencil->walls[field].at[axis][side];
}

// The coefficient of a field's derivative in an equation, times a positive number.
static double coefficient(const SwWeights *weights, int equation, int field, int axis, int derivative) {
  double moment = 0, size = 0;
  for (int e = weights->starts[equation]; e < weights->starts[equation + 1]; e++) {
    if (weights->entries[e].field != field) continue;
    const double term = weights->values[e] * pow(weights->entries[e].offset[axis], derivative);
    moment += term;
    size += fabs(term);
  }
  return fabs(moment) > 1e-12 * size ? moment : 0;
}

// Counts the waves of u_t = A u_x that enter by each wall. They travel at the speeds −λ(A).
static PetscErrorCode count_waves(const SwWeights *weights, int fields, int axis, int entering[2]) {
  PetscBLASInt n = fields, room = 4 * n, failed;
  double *matrix, *real, *imaginary, *work, fastest = 0;
  PetscCall(PetscMalloc4(n * n, &matrix, n, &real, n, &imaginary, room, &work));
  for (int k = 0; k < n * n; k++) {
    matrix[k] = coefficient(weights, k % n, k / n, axis, 1);
    fastest = fmax(fastest, fabs(matrix[k]));
  }
  LAPACKgeev_("N", "N", &n, matrix, &n, real, imaginary, NULL, &n, NULL, &n, work, &room, &failed);
  for (int k = 0; k < n && !failed; k++)
    if (fabs(real[k]) > 1e-7 * fastest) entering[real[k] > 0]++;
  return PetscFree4(matrix, real, imaginary, work);
}

static PetscErrorCode check_waves(const SwSystem *system, const SwWeights *weights, int axis) {
  int entering[2] = {0, 0};
  PetscCall(count_waves(weights, system->field_count, axis, entering));
  for (int side = 0; side < 2 && entering[0] + entering[1]; side++) {
    const SwCondition *last = NULL;
    int given = 0, lacking = 0;
    for (int field = system->field_count - 1; field >= 0; field--) {
      const SwWall *wall = wall_of(system, field, axis, side);
      given += wall->condition_count;
      if (wall->condition_count && !last) last = wall->conditions[0];
      if (!wall->condition_count && sw_derivative_order(system, field, axis)) lacking = field;
    }
    if (given < entering[side])
      return sw_refuse(system->spec.boundary_place,
                       "'%s' lacks a condition at the wall %s: the flow enters there, so `outflow` does not serve. "
                       "Give its value, such as `%s = 0`",
                       system->fields[lacking], sw_wall_name(axis, side), system->fields[lacking]);
    if (last && given > entering[side])
      return sw_refuse(last->place, "'%s' has a condition too many at the wall %s, where %s",
                       system->fields[last->field], sw_wall_name(axis, side),
                       entering[side] ? "fewer waves enter than there are conditions: leave it out"
                                      : "the flow leaves: give `outflow` there");
    if (last && entering[!side] && sw_condition_holds(last, 1) && system->setting.grid.order > 2)
      return sw_refuse(last->place,
                       "where waves run both ways, a condition on the derivative of '%s' is unstable above order 2: "
                       "give a field's value at the wall %s, or use order 2",
                       system->fields[last->field], sw_wall_name(axis, side));
  }
  return PETSC_SUCCESS;
}

// u_t = c ∂ⁿu sends waves in through the upper wall if (−1)^((n − 1)/2) c is positive.
static PetscErrorCode check_dispersion(const SwSystem *system, const SwWeights *weights, int field, int axis) {
  const int order = sw_derivative_order(system, field, axis);
  const double c = (order % 4 == 1 ? 1 : -1) * coefficient(weights, field, field, axis, order);
  const int side = c > 0, given = wall_of(system, field, axis, side)->condition_count;
  if (order < 3 || order % 2 == 0 || c == 0 || given > order / 2) return PETSC_SUCCESS;
  return sw_refuse(system->spec.boundary_place,
                   "'%s' lacks a condition at the wall %s: with this sign of its derivative of order %d, that wall "
                   "takes %d and %s takes %d",
                   system->fields[field], sw_wall_name(axis, side), order, order / 2 + 1, sw_wall_name(axis, !side),
                   order / 2);
}

static PetscErrorCode check_axis(const SwSystem *system, int axis, SwWeights *weights) {
  int highest = 0;
  for (int field = 0; field < system->field_count; field++)
    highest = PetscMax(highest, sw_derivative_order(system, field, axis));
  if (highest % 2 == 0) return PETSC_SUCCESS;
  const bool all_known = system->traits.nonstiff_is_zero || system->traits.nonstiff_is_uniform;
  if (highest == 1 && !all_known) return PETSC_SUCCESS;
  PetscCall(sw_weights_create(system, highest == 1 ? SW_WHOLE : SW_STIFF, weights));
  if (highest == 1) return check_waves(system, weights, axis);
  for (int field = 0; field < system->field_count; field++) PetscCall(check_dispersion(system, weights, field, axis));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_check_flow(const SwSystem *system) {
  for (int axis = 0; axis < 3; axis++) {
    if (system->setting.grid.periodic[axis] || !system->traits.stiff_is_uniform) continue;
    SwWeights weights = {0};
    const PetscErrorCode refusal = check_axis(system, axis, &weights);
    PetscCall(sw_weights_destroy(&weights));
    PetscCall(refusal);
  }
  return PETSC_SUCCESS;
}
