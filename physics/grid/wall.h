// How one field continues past one wall.
//
// A ghost point takes the value of the polynomial that meets the wall's conditions and passes through some points
// inside, among them the ghost's mirror image. So conditions on even derivatives alone give an odd reflection, and
// those on odd ones an even reflection. With no condition the field is extrapolated along a line.
#pragma once
#include "physics/system.h"

enum { SW_MOST_CONDITIONS = SW_WALL_DERIVATIVES, SW_MOST_WALL_POINTS = SW_MOST_CONDITIONS + 1 };

// ghost = Σ inside[n] · u[first + n] + Σ value[c] · (the value of condition c), counting points from the wall.
typedef struct {
  double inside[SW_MOST_WALL_POINTS], value[SW_MOST_CONDITIONS];
} SwGhostRule;

typedef struct {
  const SwSetting *setting;
  int axis, side;
  int condition_count;
  const SwCondition *conditions[SW_MOST_CONDITIONS];
  int points; // inside, that a ghost depends on

  // The rest is found by sw_wall_prepare.
  SwParity parity;
  bool forced;        // some condition's value is not 0
  bool amplifies;     // a ghost may be larger than any point inside
  SwGhostRule *rules; // by ghost, from the wall outward; NULL if the coefficients vary
} SwWall;

static inline bool sw_condition_holds(const SwCondition *condition, int derivative) {
  return condition->coefficient[derivative].at || condition->coefficient[derivative].constant != 0;
}

// Prepares for so many ghosts. *solvable tells whether the conditions determine them at time t.
PetscErrorCode sw_wall_prepare(SwWall *wall, int ghosts, double t, bool *solvable);

// The nearest point to the wall that a ghost depends on; both are counted from 0.
static inline int sw_wall_first_point(const SwWall *wall, int ghost) {
  return wall->points == wall->condition_count ? PetscMax(0, ghost + 1 - wall->points) : 0;
}

// How many points inside decide so many ghosts.
static inline int sw_wall_depth(const SwWall *wall, int ghosts) {
  return ghosts > 0 ? sw_wall_first_point(wall, ghosts - 1) + wall->points : 0;
}

// The values of a wall's conditions at one time. A field's variation takes delta_t times their rates instead.
typedef struct {
  double t, delta_t;
  bool variation, zero, varies_in_space;
  double values[SW_MOST_CONDITIONS]; // of those that are the same all along the wall
} SwWallValues;

SwWallValues sw_wall_values(const SwWall *wall, double t, bool variation, double delta_t);

// A row of ghosts, all equally far from the wall: out[i] lies at (x[i], y, z), and the points that it depends on
// at out[i + inside[n]].
typedef struct {
  int ghost;
  ptrdiff_t count, inside[SW_MOST_WALL_POINTS];
  double *out;
  const double *x;
  double y, z;
} SwGhostRow;

void sw_wall_fill(const SwWall *wall, const SwWallValues *values, const SwGhostRow *row);
