#include "app/setup/named_model.h"

#include "physics/formula/parser.h"
#include "physics/presets/models.h"
#include "physics/presets/plug_in.h"

#include <math.h>
#include <strings.h>

static PetscErrorCode find_model(MPI_Comm comm, const SwCase *settings, SwPool *pool, const SwModel **model,
                                 void **library) {
  const SwText name = settings->model;
  if (sw_case_model_is_file(settings)) return sw_model_load(comm, name.text, name.place, model, library);
  *model = sw_model_find(name.text);
  if (*model) return PETSC_SUCCESS;
  const char **names;
  int count = 0;
  while (sw_models[count]) count++;
  PetscCall(SW_POOL_NEW(pool, (size_t)count, &names));
  for (int i = 0; i < count; i++) names[i] = sw_models[i]->name;
  return sw_refuse_unknown(name, "model", NULL, count, names);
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
static PetscErrorCode add_names(const SwModel *model, const SwCase *settings, SwScope *scope) {
  for (int p = 0; p < model->parameter_count; p++) {
    const SwParameter *parameter = &model->parameters[p];
    const SwCaseNumber *entry = entry_for(&settings->parameters, parameter->name);
    if (entry && (entry->per_axis.count || !strcmp(entry->name.text, parameter->name))) continue;
    PetscCall(sw_scope_add_value(scope, parameter->name, entry ? entry->value : parameter->preset));
  }
  return PETSC_SUCCESS;
}

// A model calls its functions as black boxes, so their switches and pulses are looked for in these copies.
static PetscErrorCode keep_functions(const SwCaseNumber *entry, SwProblem *problem) {
  for (int axis = 0; entry && axis < entry->per_axis.count; axis++) {
    SwExpr e;
    PetscCall(sw_parse_scalar(problem->scope, entry->per_axis.items[axis], SW_EXACT_DATA, &e));
    PetscCall(sw_list_append(&problem->model_functions, e));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode pose(const SwModel *model, const SwCase *settings, SwPool *pool, SwProblem *problem) {
  SwParameterValue *values;
  PetscCall(sw_model_declare(model, settings->model.place, problem));
  PetscCall(check_names(model, &settings->parameters, pool));
  PetscCall(add_names(model, settings, problem->scope));
  PetscCall(SW_POOL_NEW(pool, (size_t)model->parameter_count, &values));
  for (int p = 0; p < model->parameter_count; p++) {
    const SwParameter *parameter = &model->parameters[p];
    PetscCall(read_parameter(problem->scope, parameter, entry_for(&settings->parameters, parameter->name),
                             settings->grid.dimension, &values[p]));
    PetscCall(keep_functions(entry_for(&settings->parameters, parameter->name), problem));
  }
  return sw_model_pose(model, values, sw_built_in_kernels, problem);
}

PetscErrorCode sw_pose_named_model(MPI_Comm comm, const SwCase *settings, SwProblem *problem, const SwModel **model,
                                   void **library) {
  SwPool pool = {0};
  PetscErrorCode refusal = find_model(comm, settings, &pool, model, library);
  if (!refusal) refusal = pose(*model, settings, &pool, problem);
  PetscCall(sw_pool_free(&pool));
  return refusal;
}
