// The formulas are read in a scope of their own, so that none of the user's names can change their meaning.
#include "physics/presets/preset.h"

#include "physics/formula/parser.h"
#include "physics/mesh/mesh.h"
#include "physics/stencil.h"

static PetscErrorCode add_parameter(SwScope *scope, const char *name, double value, const SwSpecialValues *special) {
  char digits[32];
  snprintf(digits, sizeof digits, "%.17g", value);
  for (int n = 0; n < special->count; n++)
    if (special->values[n] == value)
      return sw_scope_add_definition(scope, (SwText){.text = name}, (SwText){.text = digits});
  return sw_scope_add_value(scope, name, value);
}

static PetscErrorCode add_names(const SwPreset *preset, const SwParameterValue *values, const SwProblem *problem,
                                SwScope *scope) {
  const SwModel *model = &preset->model;
  const SwGrid *grid = &problem->grid;
  const SwSetting setting = sw_grid_setting(grid);
  char name[SW_LONGEST_NAME];
  PetscCall(sw_scope_set_grid(scope, &(SwGrid){.dimension = grid->dimension}));
  for (int field = 0; field < model->field_count; field++)
    PetscCall(sw_scope_add_field(scope, (SwText){.text = model->fields[field]}));
  for (int p = 0; p < model->parameter_count; p++) {
    const SwParameter *parameter = &model->parameters[p];
    const SwSpecialValues *special = problem->sensitivities.count ? &(SwSpecialValues){0} : &preset->special[p];
    if (parameter->kind != SW_NUMBER_PER_AXIS)
      PetscCall(add_parameter(scope, parameter->name, values[p].value, special));
    for (int axis = 0; parameter->kind == SW_NUMBER_PER_AXIS && axis < grid->dimension; axis++) {
      snprintf(name, sizeof name, "%s_%c", parameter->name, 'x' + axis);
      PetscCall(add_parameter(scope, name, values[p].along[axis], special));
    }
  }
  for (int axis = 0; axis < grid->dimension; axis++)
    for (int derivative = 1; derivative <= 4; derivative++) {
      snprintf(name, sizeof name, "d%.*s_bound", derivative, &"xxxxyyyyzzzz"[4 * axis]);
      PetscCall(sw_scope_add_value(scope, name, sw_derivative_bound(&setting, axis, derivative)));
    }
  return sw_scope_add_value(scope, "lap_bound", sw_laplacian_bound(&setting));
}

static PetscErrorCode state(SwScope *scope, const char *const *texts, SwQuantity quantity, SwProblem *problem) {
  const int count = sw_quantity_size(quantity, sw_problem_fields(problem));
  if (!texts[0]) return PETSC_SUCCESS;
  PetscCall(sw_problem_state_quantity(problem, quantity));
  SwExpr *formulas = problem->formulas[quantity];
  for (int n = 0; n < count; n++)
    PetscCall(sw_parse_scalar(scope, (SwText){texts[n], {.source = problem->name}}, SW_ANYTHING, &formulas[n]));
  return sw_scope_import(problem->scope, scope, count, formulas, formulas);
}

PetscErrorCode sw_preset_pose(const SwPreset *preset, const SwParameterValue *parameters, SwProblem *problem) {
  const SwPresetFormulas *formulas = &preset->formulas[problem->grid.dimension - 1];
  while (!formulas->rates[0]) formulas--;
  SwScope *scope;
  double has_second_derivative = 1;
  PetscCall(sw_scope_create(&scope));
  PetscCall(add_names(preset, parameters, problem, scope));
  PetscCall(state(scope, formulas->rates, SW_WHOLE_RATE, problem));
  PetscCall(state(scope, &formulas->radius_bound, SW_RADIUS_BOUND, problem));
  PetscCall(state(scope, &formulas->inverse_step, SW_INVERSE_STEP, problem));
  if (formulas->second_derivative_if)
    PetscCall(sw_formula_number(scope, (SwText){.text = formulas->second_derivative_if}, &has_second_derivative));
  if (has_second_derivative) PetscCall(state(scope, formulas->second_derivative, SW_SECOND_DERIVATIVE, problem));
  return sw_scope_destroy(&scope);
}
