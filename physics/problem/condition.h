// Conditions at the boundaries of a grid.
#pragma once
#include "physics/basics/refusal.h"
#include "physics/model.h"

enum { SW_BOUNDARY_DERIVATIVES = 4 };

// Σ coefficient[k] ∂ᵏu/∂xᵏ = value, for one field on one boundary, where x is the boundary's axis and points the same
// way on both sides. The functions are called on the boundary's plane, up to a stencil's reach past its edges.
typedef struct {
  int field, axis, side; // side 0 is the lower boundary
  bool outflow;          // nothing is imposed: the field is extrapolated
  bool if_needed; // given for all boundaries at once: dropped where the field has no derivative across the boundary
  SwFunction coefficient[SW_BOUNDARY_DERIVATIVES], value;
  SwPlace place;
} SwCondition;

// How a field continues past a boundary, boundary values aside.
typedef enum {
  SW_PERIODIC,
  SW_EVEN,     // mirrored: cosines diagonalise even derivatives
  SW_ODD,      // mirrored and negated: sines do
  SW_NO_PARITY // anything else
} SwParity;

// "x_min" to "z_max".
static inline const char *sw_boundary_name(int axis, int side) {
  static const char *const names[3][2] = {{"x_min", "x_max"}, {"y_min", "y_max"}, {"z_min", "z_max"}};
  return names[axis][side];
}
