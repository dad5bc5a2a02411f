#include "app/setup/setup_parts.h"
#include "physics/presets/models.h"

#include <math.h>
#include <strings.h>

static PetscErrorCode find_model(MPI_Comm comm, const SwCase *settings, struct SwSetupParts *parts) {
  const SwText name = settings->model;
  if (sw_case_model_is_file(settings))
    return sw_model_load(comm, name.text, name.place, &parts->spec.model, &parts->library);
  parts->spec.model = sw_model_find(name.text);
  if (parts->spec.model) return PETSC_SUCCESS;
  const char **names;
  int count = 0;
  while (sw_models[count]) count++;
  PetscCall(SW_POOL_NEW(&parts->pool, (size_t)count, &names));
  for (int i = 0; i < count; i++) names[i] = sw_models[i]->name;
  return sw_refuse_unknown(name, "model", NULL, count, names);
}

static PetscErrorCode check_dimension(const SwModel *model, const SwCaseGrid *grid) {
  if (model->ode && grid->dimension)
    return sw_refuse(grid->place, "%s is a system of ODEs. Remove the grid.", model->name);
  if (!model->ode && !grid->dimension)
    return sw_refuse(grid->place, "%s needs a grid, as in grid: {x: [0, 1], points: 100, periodic: true}.",
                     model->name);
  if (model->ode || (model->least_dimension <= grid->dimension && grid->dimension <= model->most_dimension))
    return PETSC_SUCCESS;
  if (model->least_dimension == model->most_dimension)
    return sw_refuse(grid->place, "%s runs in %d-D only, and this grid is %d-D.", model->name, model->least_dimension,
                     grid->dimension);
  return sw_refuse(grid->place, "%s runs in %d-D to %d-D, and this grid is %d-D.", model->name, model->least_dimension,
                   model->most_dimension, grid->dimension);
}

// The case's entry for a model's parameter: in the model's own spelling, or else in any letter case.
static const SwCaseNumber *entry_for(const SwCaseNumbers *given, const char *name) {
  const SwCaseNumber *found = NULL;
  for (int i = 0; i < given->count; i++) {
    if (!strcmp(given->items[i].name.text, name)) return &given->items[i];
    if (!found && !strcasecmp(given->items[i].name.text, name)) found = &given->items[i];
  }
  return found;
}

// A name that is not the model's is the user's own if a formula uses it, and otherwise a mistake.
static PetscErrorCode check_names(const SwModel *model, const SwCaseNumbers *given, SwPool *pool) {
  const char **names;
  PetscCall(SW_POOL_NEW(pool, (size_t)model->parameter_count, &names));
  for (int p = 0; p < model->parameter_count; p++) names[p] = model->parameters[p].name;
  for (int i = 0; i < given->count; i++) {
    const SwCaseNumber *entry = &given->items[i];
    int p = 0;
    while (p < model->parameter_count && strcasecmp(names[p], entry->name.text) != 0) p++;
    if (p < model->parameter_count && entry_for(given, names[p]) == entry) continue;
    if (entry->is_used && !entry->per_axis.count) continue;
    if (p == model->parameter_count) return sw_refuse_unknown(entry->name, "parameter", model->name, p, names);
    return sw_refuse(entry->name.place, "'%s' repeats the parameter %s. Keep one of them.", entry->name.text, names[p]);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode check_range(const SwParameter *parameter, SwPlace place, double value) {
  if (parameter->kind == SW_WHOLE_NUMBER && value != round(value))
    return sw_refuse(place, "%s must be a whole number, not %.15g.", parameter->name, value);
  if (!parameter->least && !parameter->most) return PETSC_SUCCESS;
  if (value < parameter->least)
    return sw_refuse(place, "%s must be at least %g, not %g.", parameter->name, parameter->least, value);
  if (value > parameter->most)
    return sw_refuse(place, "%s must be at most %g, not %g.", parameter->name, parameter->most, value);
  return PETSC_SUCCESS;
}

static PetscErrorCode read_per_axis(SwScope *scope, const SwParameter *parameter, const SwCaseNumber *entry,
                                    int dimension, SwParameterValue *value) {
  if (parameter->kind != SW_NUMBER_PER_AXIS && parameter->kind != SW_FUNCTION_PER_AXIS)
    return sw_refuse(entry->place, "%s must be one number, not a list. Write decimals with a point.", parameter->name);
  if (entry->per_axis.count != dimension)
    return sw_refuse(entry->place, "%s has %d values, but the grid is %d-D. Give one value, or one for each axis.",
                     parameter->name, entry->per_axis.count, dimension);
  for (int axis = 0; axis < dimension; axis++) {
    const SwText text = entry->per_axis.items[axis];
    if (parameter->kind == SW_FUNCTION_PER_AXIS) {
      PetscCall(sw_function_parse(scope, text, &value->function[axis]));
      continue;
    }
    PetscCall(sw_formula_number(scope, text, &value->along[axis]));
    PetscCall(check_range(parameter, text.place, value->along[axis]));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode read_parameter(SwScope *scope, const SwParameter *parameter, const SwCaseNumber *entry,
                                     int dimension, SwParameterValue *value) {
  *value = sw_parameter_preset(parameter);
  if (!entry) return PETSC_SUCCESS;
  if (entry->per_axis.count) return read_per_axis(scope, parameter, entry, dimension, value);
  value->value = entry->value;
  for (int axis = 0; axis < 3; axis++) value->along[axis] = value->function[axis].constant = entry->value;
  return check_range(parameter, entry->place, entry->value);
}

// Formulas may use a model's parameter under the model's spelling, whether or not the case gives it.
static PetscErrorCode add_names(const SwModel *model, const SwCase *settings, SwSetup *setup) {
  SwScope *scope = setup->parts->scope;
  for (int p = 0; p < model->parameter_count; p++) {
    const SwParameter *parameter = &model->parameters[p];
    const SwCaseNumber *entry = entry_for(&settings->parameters, parameter->name);
    if (entry && (entry->per_axis.count || !strcmp(entry->name.text, parameter->name))) continue;
    PetscCall(sw_scope_add_value(scope, parameter->name, entry ? entry->value : parameter->preset));
  }
  const int field_count = model->field_per_axis ? settings->grid.dimension : model->field_count;
  for (int field = 0; field < field_count; field++)
    PetscCall(sw_scope_add_field(scope, (SwText){model->fields[field], settings->model.place}));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_setup_named_model(MPI_Comm comm, SwSetup *setup) {
  const SwCase *settings = setup->settings;
  struct SwSetupParts *parts = setup->parts;
  PetscCall(find_model(comm, settings, parts));
  const SwModel *model = parts->spec.model;
  PetscCall(check_dimension(model, &settings->grid));
  PetscCall(check_names(model, &settings->parameters, &parts->pool));
  PetscCall(add_names(model, settings, setup));
  SwParameterValue *values;
  PetscCall(SW_POOL_NEW(&parts->pool, (size_t)model->parameter_count, &values));
  parts->spec.parameters = values;
  for (int p = 0; p < model->parameter_count; p++) {
    const SwParameter *parameter = &model->parameters[p];
    PetscCall(read_parameter(parts->scope, parameter, entry_for(&settings->parameters, parameter->name),
                             settings->grid.dimension, &values[p]));
  }
  return PETSC_SUCCESS;
}
