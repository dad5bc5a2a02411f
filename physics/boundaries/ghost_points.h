// How one field continues past one boundary: by ghost points (LeVeque 2007, section 2.12).
//
// A ghost point takes the value of the polynomial that meets the boundary conditions and passes through some points
// inside, among them the ghost's mirror image. So conditions on even derivatives alone give an odd reflection, and
// those on odd ones an even reflection. With no condition the field is extrapolated along a line, and past a
// pole by a parabola, which serves even and odd fields alike.
#pragma once
#include "physics/mesh/mesh.h"
#include "physics/problem/condition.h"

// How a field continues past a boundary, boundary values aside.
typedef enum {
  SW_EVEN,     // mirrored: cosines diagonalise even derivatives
  SW_ODD,      // mirrored and negated: sines do
  SW_NO_PARITY // anything else
} SwParity;

enum { SW_MOST_CONDITIONS = SW_BOUNDARY_DERIVATIVES, SW_MOST_BOUNDARY_POINTS = 8 };

// ghost = Σ inside[n] · u[first + n] + Σ value[c] · (the value of condition c), counting points from the boundary.
typedef struct {
  double inside[SW_MOST_BOUNDARY_POINTS], value[SW_MOST_CONDITIONS];
} SwGhostRule;

typedef struct {
  const SwMesh *mesh;
  int axis, side;
  int condition_count;
  const SwCondition *conditions[SW_MOST_CONDITIONS];
  int points;  // inside, that a ghost depends on
  int surplus; // of them, beyond those that fix the polynomial, which then fits all by least squares

  // The rest is found by sw_boundary_prepare.
  SwParity parity;
  bool forced;        // some condition's value is not 0
  bool amplifies;     // a ghost may be larger than any point inside
  SwGhostRule *rules; // by ghost, from the boundary outward; NULL if the coefficients vary
} SwBoundary;

// One field's boundaries, by axis and side. Those of periodic axes are unused.
typedef struct {
  SwBoundary at[3][2];
} SwFieldBoundaries;

static inline bool sw_condition_holds(const SwCondition *condition, int derivative) {
  return condition->coefficient[derivative].at || condition->coefficient[derivative].constant != 0;
}

// Prepares for so many ghosts. *solvable tells whether the conditions determine them at time t.
PetscErrorCode sw_boundary_prepare(SwBoundary *boundary, int ghosts, double t, bool *solvable);

// The nearest point to the boundary that a ghost depends on; both are counted from 0.
static inline int sw_boundary_first_point(const SwBoundary *boundary, int ghost) {
  return boundary->points == boundary->condition_count ? PetscMax(0, ghost + 1 - boundary->points) : 0;
}

// How many points inside decide so many ghosts.
static inline int sw_boundary_depth(const SwBoundary *boundary, int ghosts) {
  return ghosts > 0 ? sw_boundary_first_point(boundary, ghosts - 1) + boundary->points : 0;
}

// The values of a boundary conditions at one time. A field's variation takes delta_t times their rates instead.
typedef struct {
  double t, delta_t;
  bool variation, zero, varies_in_space;
  double values[SW_MOST_CONDITIONS]; // of those that are the same all along the boundary
} SwBoundaryValues;

SwBoundaryValues sw_boundary_values(const SwBoundary *boundary, double t, bool variation, double delta_t);

// A row of ghosts, all equally far from the boundary: out[i] lies at (x[i], y, z), and the points that it depends on
// at out[i + inside[n]].
typedef struct {
  int ghost;
  ptrdiff_t count, inside[SW_MOST_BOUNDARY_POINTS];
  double *out;
  const double *x;
  double y, z;
} SwGhostRow;

void sw_boundary_fill(const SwBoundary *boundary, const SwBoundaryValues *values, const SwGhostRow *row);
