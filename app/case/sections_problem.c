#include "app/case/sections.h"
#include "app/case/tree.h"

#include <math.h>
#include <strings.h>

static const char *const axes[] = {"x", "y", "z"};

static PetscErrorCode read_text(const SwYamlNode *node, const char *what, SwText *text) {
  if (!node) return PETSC_SUCCESS;
  if (node->kind == SW_YAML_MAP && node->count == 1 && node->value.place.line)
    return sw_refuse(node->value.place,
                     "%s must be one line of text, but YAML takes its colon for a key's. Write "
                     "equations with '='.",
                     what);
  PetscCall(sw_yaml_expect(node, SW_YAML_SCALAR, what));
  *text = node->value;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_read_texts(SwCaseReader *reader, const SwYamlNode *node, const char *what, SwCaseTexts *texts) {
  texts->count = sw_yaml_length(node);
  texts->place = node ? node->key.place : reader->file;
  PetscCall(SW_POOL_NEW(reader->pool, (size_t)texts->count, &texts->items));
  for (int i = 0; i < texts->count; i++) PetscCall(read_text(sw_yaml_item(node, i), what, &texts->items[i]));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_read_model(SwCaseReader *reader) {
  SwCase *settings = reader->settings;
  PetscCall(read_text(sw_yaml_find(reader->root, "model"), "model", &settings->model));
  PetscCall(sw_read_texts(reader, sw_yaml_find(reader->root, "equations"), "an equation", &settings->equations));
  if (settings->model.text && settings->equations.count)
    return sw_refuse(settings->model.place, "a case has either a model or equations. Remove one of them.");
  if (!settings->model.text && !settings->equations.count)
    return sw_refuse(reader->file,
                     "the case says nothing to solve. Add `equations:`, or a `model:` from `stepwell list`.");
  if (sw_case_model_is_file(settings))
    PetscCall(sw_case_path(settings, reader->pool, settings->model, &settings->model));
  return PETSC_SUCCESS;
}

// An entry that is empty was either left so by mistake, or removed from the command line.
static bool is_removed(const SwYamlNode *entry) { return entry->kind == SW_YAML_EMPTY && !entry->value.place.line; }

static PetscErrorCode find_map(const SwCaseReader *reader, const char *key, const SwYamlNode **map, size_t *count) {
  *map = sw_yaml_find(reader->root, key);
  *count = *map ? (size_t)(*map)->count : 0;
  return *map ? sw_yaml_expect(*map, SW_YAML_MAP, key) : PETSC_SUCCESS;
}

// A name that the command line adds and that nothing uses is a misspelling of one in the file.
static PetscErrorCode refuse_unused_addition(SwCaseReader *reader, const SwYamlNode *map, const SwYamlNode *entry,
                                             const char *kind) {
  if (entry->key.place.line || sw_yaml_mentions(reader->root, entry->key.text)) return PETSC_SUCCESS;
  const char **names;
  int count = 0;
  PetscCall(SW_POOL_NEW(reader->pool, (size_t)map->count, &names));
  for (int i = 0; i < map->count; i++)
    if (map->items[i]->key.place.line) names[count++] = map->items[i]->key.text;
  return sw_refuse_unknown(entry->key, kind, "this case", count, names);
}

PetscErrorCode sw_read_parameters(SwCaseReader *reader) {
  SwCaseNumbers *parameters = &reader->settings->parameters;
  const bool has_model = reader->settings->model.text != NULL;
  const SwYamlNode *map;
  size_t count;
  PetscCall(find_map(reader, "parameters", &map, &count));
  if (has_model && count > SW_MOST_MODEL_PARAMETERS)
    return sw_refuse(map->key.place, "a case with a model may have up to %d parameters.", SW_MOST_MODEL_PARAMETERS);
  PetscCall(SW_POOL_NEW(reader->pool, count, &parameters->items));
  for (size_t i = 0; i < count; i++) {
    const SwYamlNode *entry = map->items[i];
    if (!has_model) PetscCall(refuse_unused_addition(reader, map, entry, "parameter"));
    if (is_removed(entry)) continue;
    SwCaseNumber *parameter = &parameters->items[parameters->count++];
    *parameter = (SwCaseNumber){.name = entry->key, .place = entry->value.place};
    parameter->is_used = !has_model || sw_yaml_mentions(reader->root, entry->key.text);
    if (has_model && entry->kind == SW_YAML_LIST && entry->count) {
      PetscCall(sw_read_texts(reader, entry, entry->key.text, &parameter->per_axis));
      continue;
    }
    PetscCall(sw_yaml_expect(entry, SW_YAML_SCALAR, entry->key.text));
    PetscCall(sw_scope_add_parameter(reader->scope, entry->key, entry->value));
  }
  for (int i = 0, in_scope = 0; i < parameters->count; i++) {
    SwCaseNumber *parameter = &parameters->items[i];
    if (parameter->per_axis.count) continue;
    PetscCall(sw_scope_parameter_value(reader->scope, in_scope++, &parameter->value, &parameter->imaginary));
    if (has_model && !isnan(parameter->imaginary))
      return sw_refuse(parameter->place, "a model's parameters must be real.");
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode read_named(SwCaseReader *reader, const char *key, SwCaseFormulas *formulas) {
  const SwYamlNode *map;
  size_t count;
  PetscCall(find_map(reader, key, &map, &count));
  formulas->place = map ? map->key.place : reader->file;
  PetscCall(SW_POOL_NEW(reader->pool, count, &formulas->items));
  for (size_t i = 0; i < count; i++) {
    const SwYamlNode *entry = map->items[i];
    if (formulas == &reader->settings->definitions) PetscCall(refuse_unused_addition(reader, map, entry, "definition"));
    if (is_removed(entry)) continue;
    SwCaseFormula *formula = &formulas->items[formulas->count++];
    formula->name = entry->key;
    PetscCall(read_text(entry, entry->key.text, &formula->value));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_read_formulas(SwCaseReader *reader) {
  SwCase *settings = reader->settings;
  PetscCall(read_named(reader, "definitions", &settings->definitions));
  PetscCall(read_named(reader, "exact", &settings->exact));
  PetscCall(read_named(reader, "diagnostics", &settings->diagnostics));
  return read_text(sw_yaml_find(reader->root, "stop_when"), "stop_when", &settings->stop_when);
}

static PetscErrorCode read_extent(SwCaseReader *reader, const SwYamlNode *node, int axis) {
  SwCaseGrid *grid = &reader->settings->grid;
  if (node->kind != SW_YAML_LIST || node->count != 2)
    return sw_refuse(node->value.place, "grid.%s must be the two ends of the axis, as in [0, 1].", axes[axis]);
  if (axis > grid->dimension)
    return sw_refuse(node->key.place, "a grid with %s needs %s too.", axes[axis], axes[grid->dimension]);
  PetscCall(sw_yaml_real_in(reader->scope, node->items[0], "the end of an axis", &grid->lower[axis]));
  PetscCall(sw_yaml_real_in(reader->scope, node->items[1], "the end of an axis", &grid->upper[axis]));
  if (grid->upper[axis] <= grid->lower[axis] || !isfinite(grid->upper[axis] - grid->lower[axis]))
    return sw_refuse(node->value.place, "grid.%s must run from a lower end to a higher one, not from %g to %g.",
                     axes[axis], grid->lower[axis], grid->upper[axis]);
  grid->dimension++;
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
                       axes[axis]);
  }
  return PETSC_SUCCESS;
}

static int axis_named(const SwYamlNode *node) {
  for (int axis = 0; node->value.text && axis < 3; axis++)
    if (!strcasecmp(node->value.text, axes[axis])) return axis;
  return -1;
}

static PetscErrorCode read_periodic(const SwYamlNode *node, SwCaseGrid *grid) {
  if (node && node->kind == SW_YAML_SCALAR && axis_named(node) < 0) {
    PetscCall(sw_yaml_bool(node, "grid.periodic, unless it lists axes,", &grid->periodic[0]));
    for (int axis = 1; axis < grid->dimension; axis++) grid->periodic[axis] = grid->periodic[0];
    return PETSC_SUCCESS;
  }
  for (int i = 0; i < sw_yaml_length(node); i++) {
    const SwYamlNode *item = sw_yaml_item(node, i);
    const int axis = axis_named(item);
    if (axis < 0)
      return sw_refuse(item->value.place, "grid.periodic must be true, false or a list of axes such as [x, z].");
    if (axis >= grid->dimension)
      return sw_refuse(item->value.place, "a %d-D grid has no %s axis.", grid->dimension, axes[axis]);
    grid->periodic[axis] = true;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_read_grid(SwCaseReader *reader) {
  SwCaseGrid *grid = &reader->settings->grid;
  const SwYamlNode *map = sw_yaml_find(reader->root, "grid");
  const SwPlace place = map ? map->key.place : reader->file;
  *grid = (SwCaseGrid){.points = {1, 1, 1}, .order = 2, .place = place, .points_place = place};
  PetscCall(sw_check_section(map, "grid"));
  if (!map || !map->count) return PETSC_SUCCESS;
  for (int axis = 0; axis < 3; axis++) {
    const SwYamlNode *extent = sw_yaml_find(map, axes[axis]);
    if (extent) PetscCall(read_extent(reader, extent, axis));
  }
  if (!grid->dimension) return sw_refuse(place, "a grid needs an axis, as in x: [0, 1]. ODEs take no grid at all.");
  PetscCall(read_points(reader, sw_yaml_find(map, "points")));
  PetscCall(read_periodic(sw_yaml_find(map, "periodic"), grid));
  const SwYamlNode *node = sw_yaml_find(map, "order");
  double order = 2;
  if (node) PetscCall(sw_yaml_real_in(reader->scope, node, "grid.order", &order));
  if (node && order != 2 && order != 4 && order != 6 && order != 8)
    return sw_refuse(node->value.place, "grid.order must be 2, 4, 6 or 8, not %g.", order);
  grid->order = (int)order;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_read_boundary(SwCaseReader *reader) {
  static const char *const sides[] = {"x_min", "x_max", "y_min", "y_max", "z_min", "z_max"};
  SwCaseBoundary *boundary = &reader->settings->boundary;
  const SwCaseGrid *grid = &reader->settings->grid;
  const SwYamlNode *map = sw_yaml_find(reader->root, "boundary");
  boundary->place = map ? map->key.place : grid->place;
  PetscCall(sw_check_section(map, "boundary"));
  bool has_boundaries = false;
  for (int side = 0; side < 6; side++) {
    const int axis = side / 2;
    SwCaseTexts *conditions = &boundary->sides[axis][side % 2];
    PetscCall(sw_read_texts(reader, sw_yaml_find(map, sides[side]), "a condition", conditions));
    const bool is_boundary = axis < grid->dimension && !grid->periodic[axis];
    has_boundaries |= is_boundary;
    if (conditions->count && !is_boundary)
      return sw_refuse(conditions->place, "there is no boundary %s, since the %s axis %s. Remove its conditions.",
                       sides[side], axes[axis], axis < grid->dimension ? "is periodic" : "does not exist");
  }
  PetscCall(sw_read_texts(reader, sw_yaml_find(map, "all"), "a condition", &boundary->all));
  if (boundary->all.count && !has_boundaries)
    return sw_refuse(boundary->all.place, "there are no boundaries, since %s. Remove the conditions.",
                     grid->dimension ? "every axis is periodic" : "there is no grid");
  return PETSC_SUCCESS;
}

static PetscErrorCode read_initial_file(SwCaseReader *reader, const SwYamlNode *node, SwCaseInitial *initial) {
  PetscCall(sw_yaml_expect(node, SW_YAML_SCALAR, "file"));
  return sw_case_path(reader->settings, reader->pool, node->value, &initial->file);
}

PetscErrorCode sw_read_initial(SwCaseReader *reader) {
  SwCase *settings = reader->settings;
  const SwYamlNode *map;
  size_t count;
  PetscCall(find_map(reader, "initial", &map, &count));
  settings->initial_place = map ? map->key.place : reader->file;
  PetscCall(SW_POOL_NEW(reader->pool, count, &settings->initial));
  for (size_t i = 0; i < count; i++) {
    const SwYamlNode *entry = map->items[i];
    if (is_removed(entry)) continue;
    SwCaseInitial *initial = &settings->initial[settings->initial_count++];
    if (settings->grid.dimension && !strcasecmp(entry->key.text, "file")) {
      PetscCall(read_initial_file(reader, entry, initial));
      continue;
    }
    initial->field = entry->key;
    if (entry->kind != SW_YAML_MAP) {
      PetscCall(read_text(entry, entry->key.text, &initial->formula));
      continue;
    }
    SwText dataset = {0};
    PetscCall(sw_check_keys(entry, "a field's initial data", sw_keys_under("initial.*")));
    if (!sw_yaml_find(entry, "file")) return sw_refuse(entry->value.place, "give a formula, or {file: PATH}.");
    PetscCall(read_initial_file(reader, sw_yaml_find(entry, "file"), initial));
    PetscCall(read_text(sw_yaml_find(entry, "dataset"), "dataset", &dataset));
    initial->dataset = dataset.text;
  }
  return PETSC_SUCCESS;
}
