// What a grid's axes are called, and what they measure. They are numbered from 0 whatever their names.
#pragma once
#include "physics/model.h"

// The values of SwGrid.coordinates. A grid has the first `dimension` of these axes.
typedef enum {
  SW_X_Y_Z,
  SW_X_Z,
  SW_Y_Z,
  SW_Z,
  SW_CYLINDER_R_Z,
  SW_POLAR_R_THETA_Z,
  SW_SPHERE_R_THETA, // theta is the angle from the axis of symmetry
  SW_COORDINATE_SYSTEMS
} SwCoordinates;

// NULL past the system's last axis.
const char *sw_name_in_system(SwCoordinates coordinates, int axis);
static inline const char *sw_axis_name(const SwGrid *grid, int axis) {
  return sw_name_in_system(grid->coordinates, axis);
}
// In place of a boundary's axis: the surface of a domain.
enum { SW_SURFACE = 3 };
// Such as "x_min". Side 0 is the lower one.
const char *sw_boundary_name(const SwGrid *grid, int axis, int side);

// The axis whose name starts a text, and the length of that name; or -1. θ stands for theta.
int sw_axis_at_start(const SwGrid *grid, const char *text, int *length);
// The axis with this name, or -1.
int sw_axis_named(const SwGrid *grid, const char *name);

// Whether axis 0 is a radius.
static inline bool sw_is_curvilinear(const SwGrid *grid) { return grid->coordinates >= SW_CYLINDER_R_Z; }
static inline bool sw_is_angle(const SwGrid *grid, int axis) {
  return axis == 1 && grid->coordinates >= SW_POLAR_R_THETA_Z;
}
static inline bool sw_is_stretched(const SwGrid *grid, int axis) { return grid->stretched >> axis & 1; }
// Whether the grid is anything but a box of equal cells.
static inline bool sw_has_metric(const SwGrid *grid) { return grid->stretched || sw_is_curvilinear(grid); }
// The angle that a symmetric grid stands for: 4π for a sphere's radius alone, 2π around an axis, and else 1.
double sw_revolution(const SwGrid *grid);
// Whether a side has no area, and so is no boundary: r = 0, or theta = 0 or π on a sphere.
bool sw_is_pole(const SwGrid *grid, int axis, int side);
