#include "app/setup/sensitivities.h"

#include "physics/formula/parser.h"
#include "physics/rewrites/tangents.h"

#include <math.h>
#include <strings.h>

// The case's parameter that one of the scope stands for, or NULL. A preset has copies of its own, in its own spelling,
// and with the axis added where a value is one of a list. Handles of data and of a domain stand for none.
static const SwCaseNumber *find_entry(const SwCase *settings, const SwName *name, int *axis) {
  const char *text = name->typed.text;
  const SwCaseNumber *found = NULL;
  const bool is_handle = !*name->key && name->typed.place.source;
  for (int i = 0; i < settings->parameters.count && !is_handle; i++) {
    const SwCaseNumber *entry = &settings->parameters.items[i];
    const size_t length = strlen(entry->name.text);
    *axis = 0;
    if (!strcmp(entry->name.text, text)) return entry;
    if (!settings->model.text || name->formula.text || strncasecmp(entry->name.text, text, length) != 0) continue;
    if (!text[length] || (text[length] == '_' && strlen(text) == length + 2 && strchr("xyz", text[length + 1])))
      found = entry;
  }
  if (found && found->per_axis.count) *axis = text[strlen(text) - 1] - 'x';
  return found;
}

// A slope other than 0 and 1 is a parameter itself, so that its next value needs no new code.
static PetscErrorCode keep_slope(SwScope *scope, double value, SwExpr *slope) {
  if (value == 0 || value == 1) return *slope = sw_number(&scope->graph, value), PETSC_SUCCESS;
  return sw_scope_hide_value(scope, (SwText){.text = "slope"}, value, slope);
}

// The entries of a list are formulas of the case's parameters, which come before a preset's copies.
static PetscErrorCode differentiate_parameter(const SwCase *settings, SwProblem *problem, int index) {
  SwScope *scope = problem->scope;
  SwExpr *slopes = problem->sensitivities.slopes + (size_t)index * settings->sensitivities.count, formula = SW_ZERO;
  int axis = 0;
  const SwCaseNumber *entry = find_entry(settings, scope->names[SW_PARAMETER_NAME].items[index], &axis);
  if (entry && entry->per_axis.count) PetscCall(sw_parse_number(scope, entry->per_axis.items[axis], &formula));
  for (int name = 0; name < settings->sensitivities.count; name++)
    if (entry && entry->slopes) PetscCall(keep_slope(scope, entry->slopes[name], &slopes[name]));
    else PetscCall(sw_tangents(problem, name, 1, &formula, &slopes[name]));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_pose_sensitivities(const SwCase *settings, SwProblem *problem) {
  const SwCaseTexts *names = &settings->sensitivities;
  SwScope *scope = problem->scope;
  SwSensitivities *by = &problem->sensitivities;
  if (!names->count) return PETSC_SUCCESS;
  if (problem->model)
    return sw_refuse(names->items[0].place, "sensitivities need equations in symbols, and %s is a model in C.",
                     problem->model->name);
  const int parameters = scope->names[SW_PARAMETER_NAME].count;
  *by = (SwSensitivities){names->count, names->items, .known_parameters = parameters};
  PetscCall(sw_scope_keep_memory(scope, sizeof(SwExpr) * parameters * by->count, (void **)&by->slopes));
  PetscCall(sw_scope_keep_memory(scope, sizeof(double) * by->count, (void **)&by->scales));
  for (int name = 0; name < by->count; name++) {
    SwExpr parameter;
    PetscCall(sw_parse_number(scope, names->items[name], &parameter));
    const double size = fabs(scope->graph.nodes[parameter].value);
    by->scales[name] = size ? size : 1;
  }
  for (int index = 0; index < parameters; index++) PetscCall(differentiate_parameter(settings, problem, index));
  return PETSC_SUCCESS;
}
