// Conditions at the walls of a grid.
#pragma once
#include "physics/formula/text.h"
#include "physics/model.h"

enum { SW_WALL_DERIVATIVES = 4 };

// Σ coefficient[k] ∂ᵏu/∂xᵏ = value, for one field on one wall, where x is the wall's axis and points the same way on
// both sides. The functions are called on the wall's plane, up to a stencil's reach past its edges.
typedef struct {
  int field, axis, side; // side 0 is the lower wall
  bool outflow;          // nothing is imposed: the field is extrapolated
  bool if_needed;        // given for all walls at once: dropped where the field has no derivative across the wall
  SwFunction coefficient[SW_WALL_DERIVATIVES], value;
  SwPlace place;
} SwCondition;

// How a field continues past a wall, wall values aside.
typedef enum {
  SW_PERIODIC,
  SW_EVEN,     // mirrored: cosines diagonalise even derivatives
  SW_ODD,      // mirrored and negated: sines do
  SW_NO_PARITY // anything else
} SwParity;

// "x_min" to "z_max".
static inline const char *sw_wall_name(int axis, int side) {
  static const char *const names[3][2] = {{"x_min", "x_max"}, {"y_min", "y_max"}, {"z_min", "z_max"}};
  return names[axis][side];
}
