#include "physics/boundaries/ghost_points.h"

#include <petscblaslapack.h>

enum { MOST_TERMS = SW_MOST_CONDITIONS + SW_MOST_BOUNDARY_POINTS };

static double value_of(const SwFunction *function, double t, const double x[3]) {
  return function->at ? function->at(function->context, t, x) : function->constant;
}

static double position(const SwBoundary *boundary) {
  return (boundary->side ? boundary->mesh->grid.upper : boundary->mesh->grid.lower)[boundary->axis];
}

// The distance from the boundary to a point inside, or from −1 down to a ghost, in spacings.
static double distance_to(const SwBoundary *boundary, int point) {
  const SwMesh *mesh = boundary->mesh;
  const long long last = mesh->grid.points[boundary->axis] - 1;
  if (!sw_is_stretched(&mesh->grid, boundary->axis) || point > last) return fabs(point + 0.5);
  if (point < 0) return mesh->ghost_depths[boundary->axis][boundary->side][-1 - point];
  const double x = sw_point_position(mesh, boundary->axis, boundary->side ? last - point : point);
  return fabs(x - position(boundary)) * mesh->inverse_spacing[boundary->axis];
}

static double first_cell(const SwBoundary *boundary) { return 2 * distance_to(boundary, 0); }

// What a condition makes of each power of s, the distance inward over the first cell's width, divided by the largest:
// its return.
static double condition_on_powers(const SwBoundary *boundary, int c, double t, const double x[3], double *result) {
  const double ds_dx =
      (boundary->side ? -1 : 1) * boundary->mesh->inverse_spacing[boundary->axis] / first_cell(boundary);
  double derivative = 1, largest = 0;
  for (int k = 0; k < SW_BOUNDARY_DERIVATIVES; k++) {
    result[k] = derivative * value_of(&boundary->conditions[c]->coefficient[k], t, x);
    largest = fmax(largest, fabs(result[k]));
    derivative *= (k + 1) * ds_dx;
  }
  for (int k = 0; k < SW_BOUNDARY_DERIVATIVES; k++) result[k] /= largest;
  return largest;
}

// With more weights than equations, those of the points are the least, and those of the conditions count for little.
static bool solve_for_weights(PetscBLASInt terms, PetscBLASInt count, int conditions, double powers[][MOST_TERMS],
                              double *weights) {
  const double cheapness = 1e4;
  PetscBLASInt stride = MOST_TERMS, one = 1, room = 2 * MOST_TERMS, pivots[MOST_TERMS], failed;
  double work[2 * MOST_TERMS];
  if (count == terms) {
    LAPACKgesv_(&terms, &one, powers[0], &stride, pivots, weights, &stride, &failed);
    return !failed;
  }
  for (int n = 0; n < conditions * MOST_TERMS; n++) powers[n / MOST_TERMS][n % MOST_TERMS] *= cheapness;
  LAPACKgels_("N", &terms, &count, &one, powers[0], &stride, weights, &stride, work, &room, &failed);
  for (int c = 0; c < conditions; c++) weights[c] *= cheapness;
  return !failed;
}

// The weights are those that are exact for every power of s. Returns the sum of their sizes; NaN if there are none.
static double find_rule(const SwBoundary *boundary, int ghost, double t, const double x[3], SwGhostRule *rule) {
  const int conditions = boundary->condition_count, first = sw_boundary_first_point(boundary, ghost);
  const int count = conditions + boundary->points, terms = count - boundary->surplus;
  double powers[MOST_TERMS][MOST_TERMS] = {{0}}, weights[MOST_TERMS] = {1}, scale[SW_MOST_CONDITIONS], size = 0;
  for (int c = 0; c < conditions; c++) scale[c] = condition_on_powers(boundary, c, t, x, powers[c]);
  for (int n = 0; n < boundary->points; n++) {
    double *power = powers[conditions + n];
    for (int k = 0; k < terms; k++)
      power[k] = k ? power[k - 1] * distance_to(boundary, first + n) / first_cell(boundary) : 1;
  }
  for (int k = 1; k < terms; k++)
    weights[k] = weights[k - 1] * -distance_to(boundary, -1 - ghost) / first_cell(boundary);
  const bool failed = !solve_for_weights(terms, count, conditions, powers, weights);
  for (int k = 0; k < count; k++) {
    if (failed) weights[k] = NAN;
    size += fabs(weights[k]);
  }
  for (int c = 0; c < conditions; c++) rule->value[c] = weights[c] / scale[c];
  for (int n = 0; n < boundary->points; n++) rule->inside[n] = weights[conditions + n];
  return size;
}

static SwParity parity_of(const SwBoundary *boundary) {
  bool holds[2] = {false, false}; // an even derivative; an odd one
  for (int c = 0; c < boundary->condition_count; c++)
    for (int k = 0; k < SW_BOUNDARY_DERIVATIVES; k++) holds[k % 2] |= sw_condition_holds(boundary->conditions[c], k);
  if (boundary->points != boundary->condition_count || holds[0] == holds[1]) return SW_NO_PARITY;
  return holds[0] ? SW_ODD : SW_EVEN;
}

// Varying coefficients are tried at the middle of the boundary.
PetscErrorCode sw_boundary_prepare(SwBoundary *boundary, int ghosts, double t, bool *solvable) {
  const SwGrid *grid = &boundary->mesh->grid;
  double x[3];
  for (int axis = 0; axis < 3; axis++)
    x[axis] = axis == boundary->axis ? position(boundary) : sw_coordinate(boundary->mesh, axis, grid->points[axis] / 2);
  bool varies = false;
  for (int c = 0; c < boundary->condition_count; c++) {
    const SwFunction *coefficient = boundary->conditions[c]->coefficient;
    boundary->forced |= boundary->conditions[c]->value.at || boundary->conditions[c]->value.constant != 0;
    for (int k = 0; k < SW_BOUNDARY_DERIVATIVES; k++)
      varies |= coefficient[k].varies_in_space || coefficient[k].varies_in_time;
  }
  boundary->parity = parity_of(boundary);
  boundary->amplifies = varies && boundary->parity == SW_NO_PARITY;
  if (!varies) PetscCall(PetscMalloc1(ghosts, &boundary->rules));

  *solvable = true;
  for (int ghost = 0; ghost < ghosts; ghost++) {
    SwGhostRule rule;
    *solvable &= find_rule(boundary, ghost, t, x, &rule) < 1e10;
    double gain = 0;
    for (int n = 0; n < boundary->points; n++) {
      if (boundary->parity != SW_NO_PARITY) rule.inside[n] = round(rule.inside[n]); // an exact reflection conserves
      gain += fabs(rule.inside[n]);
    }
    boundary->amplifies |= gain > 1;
    if (!varies) boundary->rules[ghost] = rule;
  }
  return PETSC_SUCCESS;
}

static double forcing(const SwFunction *value, const SwBoundaryValues *values, const double x[3]) {
  if (!values->variation) return value_of(value, values->t, x);
  return value->varies_in_time ? values->delta_t * value->rate(value->context, values->t, x) : 0;
}

SwBoundaryValues sw_boundary_values(const SwBoundary *boundary, double t, bool variation, double delta_t) {
  SwBoundaryValues values = {t, delta_t, variation, .zero = !boundary->forced || (variation && delta_t == 0)};
  double x[3] = {0, 0, 0};
  x[boundary->axis] = position(boundary);
  for (int c = 0; c < boundary->condition_count && !values.zero; c++) {
    const SwFunction *value = &boundary->conditions[c]->value;
    if (value->varies_in_space) values.varies_in_space = true;
    else values.values[c] = forcing(value, &values, x);
  }
  return values;
}

static void fill_uniformly(const SwBoundary *boundary, const SwBoundaryValues *values, const SwGhostRow *row) {
  const SwGhostRule *rule = &boundary->rules[row->ghost];
  double offset = 0, *out = row->out;
  for (int c = 0; c < boundary->condition_count; c++) offset += rule->value[c] * values->values[c];
  for (int n = 0; n < boundary->points; n++) {
    const double weight = rule->inside[n], *inside = out + row->inside[n];
    for (ptrdiff_t i = 0; i < row->count; i++) out[i] = (n ? out[i] : offset) + weight * inside[i];
  }
}

static void fill_point_by_point(const SwBoundary *boundary, const SwBoundaryValues *values, const SwGhostRow *row) {
  for (ptrdiff_t i = 0; i < row->count; i++) {
    double x[3] = {row->x[i], row->y, row->z}, sum = 0;
    x[boundary->axis] = position(boundary);
    SwGhostRule rule;
    if (boundary->rules) rule = boundary->rules[row->ghost];
    else find_rule(boundary, row->ghost, values->t, x, &rule);
    for (int c = 0; c < boundary->condition_count && !values->zero; c++) {
      const SwFunction *value = &boundary->conditions[c]->value;
      sum += rule.value[c] * (value->varies_in_space ? forcing(value, values, x) : values->values[c]);
    }
    for (int n = 0; n < boundary->points; n++) sum += rule.inside[n] * row->out[i + row->inside[n]];
    row->out[i] = sum;
  }
}

void sw_boundary_fill(const SwBoundary *boundary, const SwBoundaryValues *values, const SwGhostRow *row) {
  if (boundary->rules && !values->varies_in_space) fill_uniformly(boundary, values, row);
  else fill_point_by_point(boundary, values, row);
}
