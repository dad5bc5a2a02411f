#include "physics/grid/wall.h"

#include <petscblaslapack.h>

enum { MOST_TERMS = SW_MOST_CONDITIONS + SW_MOST_WALL_POINTS };

static double value_of(const SwFunction *function, double t, const double x[3]) {
  return function->at ? function->at(function->context, t, x) : function->constant;
}

static double position(const SwWall *wall) {
  return (wall->side ? wall->setting->grid.upper : wall->setting->grid.lower)[wall->axis];
}

// What a condition makes of each power of s, the distance inward in spacings, divided by the largest: its return.
static double condition_on_powers(const SwWall *wall, int c, double t, const double x[3], double *result) {
  const double ds_dx = (wall->side ? -1 : 1) * wall->setting->inverse_spacing[wall->axis];
  double derivative = 1, largest = 0;
  for (int k = 0; k < SW_WALL_DERIVATIVES; k++) {
    result[k] = derivative * value_of(&wall->conditions[c]->coefficient[k], t, x);
    largest = fmax(largest, fabs(result[k]));
    derivative *= (k + 1) * ds_dx;
  }
  for (int k = 0; k < SW_WALL_DERIVATIVES; k++) result[k] /= largest;
  return largest;
}

// The weights are those that are exact for every power of s. Returns the sum of their sizes; NaN if there are none.
static double find_rule(const SwWall *wall, int ghost, double t, const double x[3], SwGhostRule *rule) {
  const int conditions = wall->condition_count, first = sw_wall_first_point(wall, ghost);
  PetscBLASInt terms = conditions + wall->points, stride = MOST_TERMS, one = 1, pivots[MOST_TERMS], failed;
  double powers[MOST_TERMS][MOST_TERMS] = {{0}}, weights[MOST_TERMS] = {1}, scale[SW_MOST_CONDITIONS], size = 0;
  for (int c = 0; c < conditions; c++) scale[c] = condition_on_powers(wall, c, t, x, powers[c]);
  for (int n = 0; n < wall->points; n++) {
    double *power = powers[conditions + n];
    for (int k = 0; k < terms; k++) power[k] = k ? power[k - 1] * (first + n + 0.5) : 1;
  }
  for (int k = 1; k < terms; k++) weights[k] = weights[k - 1] * -(ghost + 0.5);
  LAPACKgesv_(&terms, &one, powers[0], &stride, pivots, weights, &stride, &failed);
  for (int k = 0; k < terms; k++) {
    if (failed) weights[k] = NAN;
    size += fabs(weights[k]);
  }
  for (int c = 0; c < conditions; c++) rule->value[c] = weights[c] / scale[c];
  for (int n = 0; n < wall->points; n++) rule->inside[n] = weights[conditions + n];
  return size;
}

static SwParity parity_of(const SwWall *wall) {
  bool holds[2] = {false, false}; // an even derivative; an odd one
  for (int c = 0; c < wall->condition_count; c++)
    for (int k = 0; k < SW_WALL_DERIVATIVES; k++) holds[k % 2] |= sw_condition_holds(wall->conditions[c], k);
  if (wall->points != wall->condition_count || holds[0] == holds[1]) return SW_NO_PARITY;
  return holds[0] ? SW_ODD : SW_EVEN;
}

// Varying coefficients are tried at the middle of the wall.
PetscErrorCode sw_wall_prepare(SwWall *wall, int ghosts, double t, bool *solvable) {
  const SwGrid *grid = &wall->setting->grid;
  double x[3];
  for (int axis = 0; axis < 3; axis++)
    x[axis] = axis == wall->axis ? position(wall) : sw_coordinate(wall->setting, axis, grid->points[axis] / 2);
  bool varies = false;
  for (int c = 0; c < wall->condition_count; c++) {
    const SwFunction *coefficient = wall->conditions[c]->coefficient;
    wall->forced |= wall->conditions[c]->value.at || wall->conditions[c]->value.constant != 0;
    for (int k = 0; k < SW_WALL_DERIVATIVES; k++)
      varies |= coefficient[k].varies_in_space || coefficient[k].varies_in_time;
  }
  wall->parity = parity_of(wall);
  wall->amplifies = varies && wall->parity == SW_NO_PARITY;
  if (!varies) PetscCall(PetscMalloc1(ghosts, &wall->rules));

  *solvable = true;
  for (int ghost = 0; ghost < ghosts; ghost++) {
    SwGhostRule rule;
    *solvable &= find_rule(wall, ghost, t, x, &rule) < 1e10;
    double gain = 0;
    for (int n = 0; n < wall->points; n++) {
      if (wall->parity != SW_NO_PARITY) rule.inside[n] = round(rule.inside[n]); // an exact reflection conserves
      gain += fabs(rule.inside[n]);
    }
    wall->amplifies |= gain > 1;
    if (!varies) wall->rules[ghost] = rule;
  }
  return PETSC_SUCCESS;
}

static double forcing(const SwFunction *value, const SwWallValues *values, const double x[3]) {
  if (!values->variation) return value_of(value, values->t, x);
  return value->varies_in_time ? values->delta_t * value->rate(value->context, values->t, x) : 0;
}

SwWallValues sw_wall_values(const SwWall *wall, double t, bool variation, double delta_t) {
  SwWallValues values = {t, delta_t, variation, .zero = !wall->forced || (variation && delta_t == 0)};
  double x[3] = {0, 0, 0};
  x[wall->axis] = position(wall);
  for (int c = 0; c < wall->condition_count && !values.zero; c++) {
    const SwFunction *value = &wall->conditions[c]->value;
    if (value->varies_in_space) values.varies_in_space = true;
    else values.values[c] = forcing(value, &values, x);
  }
  return values;
}

static void fill_uniformly(const SwWall *wall, const SwWallValues *values, const SwGhostRow *row) {
  const SwGhostRule *rule = &wall->rules[row->ghost];
  double offset = 0, *out = row->out;
  for (int c = 0; c < wall->condition_count; c++) offset += rule->value[c] * values->values[c];
  for (int n = 0; n < wall->points; n++) {
    const double weight = rule->inside[n], *inside = out + row->inside[n];
    for (ptrdiff_t i = 0; i < row->count; i++) out[i] = (n ? out[i] : offset) + weight * inside[i];
  }
}

static void fill_point_by_point(const SwWall *wall, const SwWallValues *values, const SwGhostRow *row) {
  for (ptrdiff_t i = 0; i < row->count; i++) {
    double x[3] = {row->x[i], row->y, row->z}, sum = 0;
    x[wall->axis] = position(wall);
    SwGhostRule rule;
    if (wall->rules) rule = wall->rules[row->ghost];
    else find_rule(wall, row->ghost, values->t, x, &rule);
    for (int c = 0; c < wall->condition_count && !values->zero; c++) {
      const SwFunction *value = &wall->conditions[c]->value;
      sum += rule.value[c] * (value->varies_in_space ? forcing(value, values, x) : values->values[c]);
    }
    for (int n = 0; n < wall->points; n++) sum += rule.inside[n] * row->out[i + row->inside[n]];
    row->out[i] = sum;
  }
}

void sw_wall_fill(const SwWall *wall, const SwWallValues *values, const SwGhostRow *row) {
  if (wall->rules && !values->varies_in_space) fill_uniformly(wall, values, row);
  else fill_point_by_point(wall, values, row);
}
