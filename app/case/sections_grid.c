#include "app/case/sections.h"
#include "app/case/tree.h"
#include "physics/basics/methods.h"

#include <math.h>
#include <strings.h>

static const char *const axis_keys[] = {"x", "y", "r", "theta", "z"};
enum { AXIS_KEYS = PETSC_STATIC_ARRAY_LENGTH(axis_keys) };

typedef struct {
  const char *name, *axes;
  SwCoordinates first, last;
} Geometry;

static const Geometry geometries[] = {
    {"cartesian", "any of the axes x, y and z", SW_X_Y_Z, SW_Z},
    {"cylindrical", "the axis r, and may have theta and z", SW_CYLINDER_R_Z, SW_POLAR_R_THETA_Z},
    {"polar", "the axis r, and may have theta and z", SW_CYLINDER_R_Z, SW_POLAR_R_THETA_Z},
    {"spherical", "the axis r, and may have theta, the angle from its pole", SW_SPHERE_R_THETA, SW_SPHERE_R_THETA},
};

SwGrid sw_grid_of_case(const SwCaseGrid *given) {
  SwGrid grid = {.dimension = given->dimension,
                 .order = given->order,
                 .coordinates = given->coordinates,
                 .method = given->method,
                 .limiter = given->limiter,
                 .flux = given->flux};
  for (int axis = 0; axis < 3; axis++) {
    grid.points[axis] = given->points[axis];
    grid.lower[axis] = given->lower[axis];
    grid.upper[axis] = given->upper[axis];
    grid.periodic[axis] = given->periodic[axis];
    if (given->stretch[axis].text) grid.stretched |= 1 << axis;
  }
  return grid;
}

static const char *name_of(const SwCaseGrid *grid, int axis) { return sw_name_in_system(grid->coordinates, axis); }

// In any letter case; -1 if the grid has no such axis.
static int axis_named(const SwCaseGrid *grid, const char *name) {
  for (int axis = 0; name && axis < grid->dimension; axis++)
    if (!strcasecmp(!strcmp(name, "θ") ? "theta" : name, name_of(grid, axis))) return axis;
  return -1;
}

static PetscErrorCode read_coordinates(const SwYamlNode *map, SwCaseGrid *grid) {
  const SwYamlNode *node = sw_yaml_find(map, "geometry");
  const Geometry *geometry = geometries;
  if (node) PetscCall(sw_yaml_expect(node, SW_YAML_SCALAR, "grid.geometry"));
  while (node && strcasecmp(node->value.text, geometry->name) != 0)
    if (++geometry == geometries + PETSC_STATIC_ARRAY_LENGTH(geometries))
      return sw_refuse(node->value.place, "grid.geometry must be cartesian, cylindrical, polar or spherical.");
  for (int k = 0; k < AXIS_KEYS; k++) grid->dimension += sw_yaml_find(map, axis_keys[k]) != NULL;
  if (!grid->dimension && !node)
    return sw_refuse(grid->place, "a grid needs an axis, as in x: [0, 1]. ODEs take no grid at all.");
  for (grid->coordinates = geometry->first; grid->coordinates <= geometry->last; grid->coordinates++) {
    int found = 0;
    while (found < 3 && name_of(grid, found) && sw_yaml_find(map, name_of(grid, found))) found++;
    if (found && found == grid->dimension) return PETSC_SUCCESS;
  }
  return sw_refuse(node ? node->value.place : grid->place, "a %s grid has %s.%s", geometry->name, geometry->axes,
                   node ? "" : " For r and theta, set grid.geometry to cylindrical, polar or spherical.");
}

static PetscErrorCode read_extent(SwCaseReader *reader, const SwYamlNode *node, int axis) {
  SwCaseGrid *grid = &reader->settings->grid;
  if (node->kind != SW_YAML_LIST || node->count != 2)
    return sw_refuse(node->value.place, "grid.%s must be the two ends of the axis, as in [0, 1].", name_of(grid, axis));
  PetscCall(sw_yaml_real_in(reader->scope, node->items[0], "the end of an axis", &grid->lower[axis]));
  PetscCall(sw_yaml_real_in(reader->scope, node->items[1], "the end of an axis", &grid->upper[axis]));
  if (grid->upper[axis] <= grid->lower[axis] || !isfinite(grid->upper[axis] - grid->lower[axis]))
    return sw_refuse(node->value.place, "grid.%s must run from a lower end to a higher one, not from %g to %g.",
                     name_of(grid, axis), grid->lower[axis], grid->upper[axis]);
  return PETSC_SUCCESS;
}

static PetscErrorCode read_points(SwCaseReader *reader, const SwYamlNode *node) {
  SwCaseGrid *grid = &reader->settings->grid;
  if (!node) return sw_refuse(grid->place, "the grid needs `points`: one count, or one for each axis.");
  const int given = sw_yaml_length(node);
  grid->points_place = node->value.place;
  if (given != 1 && given != grid->dimension)
    return sw_refuse(node->value.place,
                     "grid.points has %d counts, but the grid is %d-D. Give one count, or one for each axis.", given,
                     grid->dimension);
  double total = 1;
  PetscInt64 points[3];
  for (int axis = 0; axis < grid->dimension; axis++) {
    PetscCall(sw_yaml_integer_in(reader->scope, sw_yaml_item(node, given == 1 ? 0 : axis), "grid.points", 1, INT64_MAX,
                                 &points[axis]));
    total *= (double)points[axis];
  }
  if (total >= (double)PETSC_MAX_INT)
    return sw_refuse(node->value.place,
                     "a grid of %.4g points is too large for the %d-bit indices of this PETSc. Use fewer points%s.",
                     total, 8 * (int)sizeof(PetscInt), sizeof(PetscInt) == 4 ? ", or a PETSc with 64-bit indices" : "");
  for (int axis = 0; axis < grid->dimension; axis++) {
    grid->points[axis] = (PetscInt)points[axis];
    const double spacing = (grid->upper[axis] - grid->lower[axis]) / (double)points[axis];
    if (spacing <= 2 * PETSC_MACHINE_EPSILON * fmax(fabs(grid->lower[axis]), fabs(grid->upper[axis])))
      return sw_refuse(node->value.place,
                       "the points along %s lie closer than double precision can tell apart. Shift the axis toward 0.",
                       name_of(grid, axis));
  }
  return PETSC_SUCCESS;
}

static bool is_axis_key(const char *text) {
  for (int k = 0; text && k < AXIS_KEYS; k++)
    if (!strcasecmp(text, axis_keys[k])) return true;
  return false;
}

static PetscErrorCode refuse_absent_axis(const SwCaseGrid *grid, SwText name) {
  return sw_refuse(name.place, "this %d-D grid has no %.40s axis.", grid->dimension, name.text);
}

static PetscErrorCode read_periodic(const SwYamlNode *node, SwCaseGrid *grid) {
  if (node && node->kind == SW_YAML_SCALAR && !is_axis_key(node->value.text)) {
    PetscCall(sw_yaml_bool(node, "grid.periodic, unless it lists axes,", &grid->periodic[0]));
    for (int axis = 1; axis < grid->dimension; axis++) grid->periodic[axis] = grid->periodic[0];
    return PETSC_SUCCESS;
  }
  for (int i = 0; i < sw_yaml_length(node); i++) {
    const SwYamlNode *item = sw_yaml_item(node, i);
    const int axis = axis_named(grid, item->value.text);
    if (axis < 0 && is_axis_key(item->value.text)) return refuse_absent_axis(grid, item->value);
    if (axis < 0)
      return sw_refuse(item->value.place, "grid.periodic must be true, false or a list of axes such as [x, z].");
    grid->periodic[axis] = true;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_read_choice(const SwYamlNode *map, const char *key, int count, const char *const words[],
                              int *choice) {
  const SwYamlNode *node = sw_yaml_find(map, key);
  *choice = 0;
  if (!node) return PETSC_SUCCESS;
  PetscCall(sw_yaml_expect(node, SW_YAML_SCALAR, key));
  for (; *choice < count; ++*choice)
    if (!strcasecmp(node->value.text, words[*choice])) return PETSC_SUCCESS;
  return sw_refuse_unknown(node->value, "value", key, count, words);
}

static PetscErrorCode read_method(const SwCase *settings, const SwYamlNode *map, SwCaseGrid *grid) {
  const SwYamlNode *limiter = sw_yaml_find(map, "limiter"), *variant = limiter ? limiter : sw_yaml_find(map, "flux");
  PetscCall(sw_read_choice(map, "method", 2, (const char *[]){"central", "weno"}, &grid->method));
  PetscCall(sw_read_choice(map, "limiter", 3, (const char *[]){"weno5", "mc", "minmod"}, &grid->limiter));
  PetscCall(sw_read_choice(map, "flux", 3, (const char *[]){"pvm", "hll", "rusanov"}, &grid->flux));
  if (variant && grid->method != SW_WENO)
    return sw_refuse(variant->key.place, "grid.%s chooses a variant of method: weno. Add that.", variant->key.text);
  if (grid->method == SW_WENO && settings->model.text)
    return sw_refuse(sw_yaml_find(map, "method")->value.place, "method: weno needs typed equations, not a model.");
  return PETSC_SUCCESS;
}

static PetscErrorCode read_stretch(const SwYamlNode *map, SwCaseGrid *grid) {
  if (!map || map->kind == SW_YAML_EMPTY) return PETSC_SUCCESS;
  if (map->kind != SW_YAML_MAP)
    return sw_refuse(map->value.place, "grid.stretch gives a formula of s for an axis, as in {%s: sinh(4*s)}.",
                     name_of(grid, 0));
  for (int i = 0; i < map->count; i++) {
    const SwYamlNode *entry = map->items[i];
    const int axis = axis_named(grid, entry->key.text);
    if (entry->kind == SW_YAML_EMPTY) continue;
    if (axis < 0) return refuse_absent_axis(grid, entry->key);
    PetscCall(sw_yaml_expect(entry, SW_YAML_SCALAR, "an axis's stretch"));
    grid->stretch[axis] = entry->value;
  }
  return PETSC_SUCCESS;
}

// An angle that is π but for the digits that were typed is π.
static PetscErrorCode check_curvilinear(const SwYamlNode *map, SwCaseGrid *grid) {
  const SwYamlNode *angle = sw_yaml_find(map, "theta"), *periodic = sw_yaml_find(map, "periodic");
  const bool is_sphere = grid->coordinates == SW_SPHERE_R_THETA;
  if (grid->lower[0] < 0)
    return sw_refuse(sw_yaml_find(map, "r")->value.place, "a radius cannot be negative: let grid.r start at 0.");
  if (grid->periodic[0] || (is_sphere && grid->periodic[1]))
    return sw_refuse(periodic->value.place, "%s cannot be periodic. List the axes that are, as in periodic: [theta].",
                     grid->periodic[0] ? "r" : "on a sphere, theta");
  if (!angle) return PETSC_SUCCESS;
  if (is_sphere && fabs(grid->upper[1] - M_PI) < 1e-4) grid->upper[1] = M_PI;
  if (is_sphere ? grid->lower[1] < 0 || grid->upper[1] > M_PI : grid->upper[1] - grid->lower[1] > 2 * M_PI + 1e-2)
    return sw_refuse(angle->value.place, "theta is in radians, and %s.",
                     is_sphere ? "on a sphere lies between 0 and pi" : "spans at most 2*pi");
  return PETSC_SUCCESS;
}

// Without an `order`, it sets that too.
static PetscErrorCode read_boundary_order(SwCaseReader *reader, const SwYamlNode *map) {
  SwCaseGrid *grid = &reader->settings->grid;
  const SwYamlNode *node = sw_yaml_find(map, "boundary_order");
  double order = 2;
  if (node) PetscCall(sw_yaml_real_in(reader->scope, node, "grid.boundary_order", &order));
  if (node && order != 2 && order != 4 && order != 6)
    return sw_refuse(node->value.place, "grid.boundary_order must be 2, 4 or 6, not %g.", order);
  grid->boundary_order = (int)order;
  const SwGrid axes = sw_grid_of_case(grid);
  if (order > 2 && (sw_is_pole(&axes, 0, 0) || sw_is_pole(&axes, 1, 0) || sw_is_pole(&axes, 1, 1)))
    return sw_refuse(node->value.place,
                     "grid.boundary_order must be 2 on a grid with a pole, where differences are of order 2.");
  if (!sw_yaml_find(map, "order")) grid->order = grid->boundary_order;
  if (!node || order == 2 || order == grid->order) return PETSC_SUCCESS;
  return sw_refuse(node->value.place, "grid.boundary_order must be 2, or else equal grid.order, which is %d.",
                   grid->order);
}

PetscErrorCode sw_read_grid(SwCaseReader *reader) {
  SwCaseGrid *grid = &reader->settings->grid;
  const SwYamlNode *map = sw_yaml_find(reader->root, "grid");
  const SwPlace place = map ? map->key.place : reader->file;
  *grid = (SwCaseGrid){.points = {1, 1, 1}, .order = 2, .place = place, .points_place = place};
  PetscCall(sw_check_section(map, "grid"));
  if (!map || !map->count) return PETSC_SUCCESS;
  PetscCall(read_coordinates(map, grid));
  for (int axis = 0; axis < grid->dimension; axis++)
    PetscCall(read_extent(reader, sw_yaml_find(map, name_of(grid, axis)), axis));
  PetscCall(read_points(reader, sw_yaml_find(map, "points")));
  PetscCall(read_periodic(sw_yaml_find(map, "periodic"), grid));
  PetscCall(read_stretch(sw_yaml_find(map, "stretch"), grid));
  if (sw_yaml_find(map, "r")) PetscCall(check_curvilinear(map, grid));
  const SwYamlNode *node = sw_yaml_find(map, "order");
  double order = 2;
  if (node) PetscCall(sw_yaml_real_in(reader->scope, node, "grid.order", &order));
  if (node && order != 2 && order != 4 && order != 6 && order != 8)
    return sw_refuse(node->value.place, "grid.order must be 2, 4, 6 or 8, not %g.", order);
  grid->order = (int)order;
  PetscCall(read_boundary_order(reader, map));
  return read_method(reader->settings, map, grid);
}

static PetscErrorCode read_side(SwCaseReader *reader, const SwYamlNode *map, const char *axis_key, int side) {
  const SwCaseGrid *grid = &reader->settings->grid;
  const int axis = axis_named(grid, axis_key);
  SwCaseTexts conditions = {0};
  char key[16];
  snprintf(key, sizeof key, "%s_%s", axis_key, side ? "max" : "min");
  PetscCall(sw_read_texts(reader, sw_yaml_find(map, key), "a condition", &conditions));
  if (conditions.count && (axis < 0 || grid->periodic[axis]))
    return sw_refuse(conditions.place, "there is no boundary %s, since the %s axis %s. Remove its conditions.", key,
                     axis_key, axis < 0 ? "does not exist" : "is periodic");
  if (axis >= 0) reader->settings->boundary.sides[axis][side] = conditions;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_read_boundary(SwCaseReader *reader) {
  SwCaseBoundary *boundary = &reader->settings->boundary;
  const SwCaseGrid *grid = &reader->settings->grid;
  const SwYamlNode *map = sw_yaml_find(reader->root, "boundary");
  boundary->place = map ? map->key.place : grid->place;
  PetscCall(sw_check_section(map, "boundary"));
  for (int n = 0; n < 2 * AXIS_KEYS; n++) PetscCall(read_side(reader, map, axis_keys[n / 2], n % 2));
  PetscCall(sw_read_texts(reader, sw_yaml_find(map, "surface"), "a condition", &boundary->surface));
  bool has_boundaries = sw_yaml_find(reader->root, "domain");
  for (int axis = 0; axis < grid->dimension; axis++) has_boundaries |= !grid->periodic[axis];
  PetscCall(sw_read_texts(reader, sw_yaml_find(map, "all"), "a condition", &boundary->all));
  if (boundary->all.count && !has_boundaries)
    return sw_refuse(boundary->all.place, "there are no boundaries, since %s. Remove the conditions.",
                     grid->dimension ? "every axis is periodic" : "there is no grid");
  return PETSC_SUCCESS;
}
