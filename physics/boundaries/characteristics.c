#include "physics/boundaries/characteristics.h"

#include "physics/system/stencil_system.h"

#include <petscblaslapack.h>

static const SwBoundary *boundary_of(const SwSystem *system, int field, int axis, int side) {
  return &system->stencil->boundaries[field].at[axis][side];
}

// A part of f with constant coefficients, pass by pass.
typedef struct {
  const SwRecipe *recipe;
  SwPassWeights *weights;
  int axis;
} Linear;

// A slot's value `shift` points along the axis, when one field is the index to a power and the others are 0.
static double response(const Linear *part, int slot, int shift, int field, int power) {
  int n = part->recipe->pass_count - 1;
  while (n >= 0 && slot < part->recipe->passes[n].first_slot) n--;
  if (n < 0) return slot == field ? pow(shift, power) : 0;
  const int *range = part->weights[n].starts + (slot - part->recipe->passes[n].first_slot);
  double sum = 0, size = 0;
  for (const SwPassWeight *at = part->weights[n].at + range[0]; at < part->weights[n].at + range[1]; at++) {
    const double term = at->value * response(part, at->slot, shift + at->offset[part->axis], field, power);
    sum += term;
    size += fabs(term);
  }
  return fabs(sum) > 1e-12 * size ? sum : 0;
}

// The coefficient of a field's derivative in an equation, times a positive number.
static double coefficient(const Linear *part, int equation, int field, int derivative) {
  return response(part, sw_last_pass(part->recipe)->first_slot + equation, 0, field, derivative);
}

// Counts the waves of u_t = A u_x that enter by each boundary. They travel at the speeds −λ(A).
static PetscErrorCode count_waves(const Linear *part, int fields, int entering[2]) {
  PetscBLASInt n = fields, room = 4 * n, failed;
  double *matrix, *real, *imaginary, *work, fastest = 0;
  PetscCall(PetscMalloc4(n * n, &matrix, n, &real, n, &imaginary, room, &work));
  for (int k = 0; k < n * n; k++) {
    matrix[k] = coefficient(part, k % n, k / n, 1);
    fastest = fmax(fastest, fabs(matrix[k]));
  }
  LAPACKgeev_("N", "N", &n, matrix, &n, real, imaginary, NULL, &n, NULL, &n, work, &room, &failed);
  for (int k = 0; k < n && !failed; k++)
    if (fabs(real[k]) > 1e-7 * fastest) entering[real[k] > 0]++;
  return PetscFree4(matrix, real, imaginary, work);
}

static PetscErrorCode check_waves(const SwSystem *system, const Linear *part) {
  const int axis = part->axis;
  int entering[2] = {0, 0};
  PetscCall(count_waves(part, system->field_count, entering));
  for (int side = 0; side < 2 && entering[0] + entering[1]; side++) {
    const SwCondition *last = NULL;
    int given = 0, lacking = 0;
    for (int field = system->field_count - 1; field >= 0; field--) {
      const SwBoundary *boundary = boundary_of(system, field, axis, side);
      given += boundary->condition_count;
      if (boundary->condition_count && !last) last = boundary->conditions[0];
      if (!boundary->condition_count && sw_derivative_order(system, field, axis)) lacking = field;
    }
    if (given < entering[side])
      return sw_refuse(system->spec.boundary_place,
                       "'%s' lacks a condition at the boundary %s: the flow enters there, so `outflow` does not serve. "
                       "Give its value, such as `%s = 0`",
                       system->fields[lacking], sw_boundary_name(axis, side), system->fields[lacking]);
    if (last && given > entering[side])
      return sw_refuse(last->place, "'%s' has a condition too many at the boundary %s, where %s",
                       system->fields[last->field], sw_boundary_name(axis, side),
                       entering[side] ? "fewer waves enter than there are conditions: leave it out"
                                      : "the flow leaves: give `outflow` there");
    if (last && entering[!side] && sw_condition_holds(last, 1) && system->setting.grid.order > 2)
      return sw_refuse(last->place,
                       "where waves run both ways, a condition on the derivative of '%s' is unstable above order 2: "
                       "give a field's value at the boundary %s, or use order 2",
                       system->fields[last->field], sw_boundary_name(axis, side));
  }
  return PETSC_SUCCESS;
}

// u_t = c ∂ⁿu sends waves in through the upper boundary if (−1)^((n − 1)/2) c is positive.
static PetscErrorCode check_dispersion(const SwSystem *system, const Linear *part, int field) {
  const int axis = part->axis, order = sw_derivative_order(system, field, axis);
  const double c = (order % 4 == 1 ? 1 : -1) * coefficient(part, field, field, order);
  const int side = c > 0, given = boundary_of(system, field, axis, side)->condition_count;
  if (order < 3 || order % 2 == 0 || c == 0 || given > order / 2) return PETSC_SUCCESS;
  return sw_refuse(
      system->spec.boundary_place,
      "'%s' lacks a condition at the boundary %s: with this sign of its derivative of order %d, that boundary "
      "takes %d and %s takes %d",
      system->fields[field], sw_boundary_name(axis, side), order, order / 2 + 1, sw_boundary_name(axis, !side),
      order / 2);
}

static PetscErrorCode check_axis(const SwSystem *system, int axis) {
  int highest = 0;
  for (int field = 0; field < system->field_count; field++)
    highest = PetscMax(highest, sw_derivative_order(system, field, axis));
  const bool all_known = system->traits.nonstiff_is_zero || system->traits.nonstiff_is_uniform;
  Linear part = {&system->stencil->recipes[highest == 1 ? SW_WHOLE : SW_STIFF], .axis = axis};
  if (highest % 2 == 0 || (highest == 1 && !all_known) || !part.recipe->pass_count) return PETSC_SUCCESS;

  PetscCall(PetscMalloc1(part.recipe->pass_count, &part.weights));
  for (int n = 0; n < part.recipe->pass_count; n++)
    PetscCall(sw_pass_weights_create(&system->setting, &part.recipe->passes[n], &part.weights[n]));
  PetscErrorCode refusal = highest == 1 ? check_waves(system, &part) : PETSC_SUCCESS;
  for (int field = 0; field < system->field_count && !refusal; field++)
    refusal = check_dispersion(system, &part, field);
  for (int n = 0; n < part.recipe->pass_count; n++) PetscCall(sw_pass_weights_destroy(&part.weights[n]));
  PetscCall(PetscFree(part.weights));
  return refusal;
}

PetscErrorCode sw_check_flow(const SwSystem *system) {
  for (int axis = 0; axis < 3; axis++)
    if (!system->setting.grid.periodic[axis] && system->traits.stiff_is_uniform) PetscCall(check_axis(system, axis));
  return PETSC_SUCCESS;
}
