#include "physics/basics/axes.h"

#include <math.h>
#include <string.h>

typedef struct {
  const char *name, *sides[2];
} Axis;

// clang-format off
#define AXIS(name) {name, {name "_min", name "_max"}}
static const Axis systems[SW_COORDINATE_SYSTEMS][3] = {
    [SW_X_Y_Z] = {AXIS("x"), AXIS("y"), AXIS("z")},
    [SW_X_Z] = {AXIS("x"), AXIS("z")},
    [SW_Y_Z] = {AXIS("y"), AXIS("z")},
    [SW_Z] = {AXIS("z")},
    [SW_CYLINDER_R_Z] = {AXIS("r"), AXIS("z")},
    [SW_POLAR_R_THETA_Z] = {AXIS("r"), AXIS("theta"), AXIS("z")},
    [SW_SPHERE_R_THETA] = {AXIS("r"), AXIS("theta")},
};
// clang-format on

const char *sw_name_in_system(SwCoordinates coordinates, int axis) { return systems[coordinates][axis].name; }

const char *sw_boundary_name(const SwGrid *grid, int axis, int side) {
  if (axis == SW_SURFACE) return "surface";
  return systems[grid->coordinates][axis].sides[side];
}

int sw_axis_at_start(const SwGrid *grid, const char *text, int *length) {
  for (int axis = 0; axis < grid->dimension; axis++) {
    const char *name = sw_is_angle(grid, axis) && *text != 't' ? "θ" : sw_axis_name(grid, axis);
    *length = (int)strlen(name);
    if (!strncmp(text, name, *length)) return axis;
  }
  *length = 0;
  return -1;
}

int sw_axis_named(const SwGrid *grid, const char *name) {
  int length;
  const int axis = sw_axis_at_start(grid, name, &length);
  return name[length] ? -1 : axis;
}

bool sw_is_pole(const SwGrid *grid, int axis, int side) {
  if (axis == 0) return sw_is_curvilinear(grid) && !side && grid->lower[0] == 0;
  if (grid->coordinates != SW_SPHERE_R_THETA || axis >= grid->dimension) return false;
  return side ? grid->upper[axis] == M_PI : grid->lower[axis] == 0;
}

double sw_revolution(const SwGrid *grid) {
  if (grid->coordinates == SW_SPHERE_R_THETA) return grid->dimension == 1 ? 4 * M_PI : 2 * M_PI;
  return grid->coordinates == SW_CYLINDER_R_Z ? 2 * M_PI : 1;
}
