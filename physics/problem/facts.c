#include "physics/problem/facts.h"

#include "physics/formula/operators.h"
#include "physics/formula/structure.h"
#include "physics/problem/elimination.h"
#include "physics/problem/left_side.h"
#include "physics/problem/surface_conditions.h"

static PetscErrorCode read_traits(const SwProblem *problem, SwTraits *traits) {
  SwGraph *graph = sw_problem_graph(problem);
  const int fields = sw_problem_fields(problem);
  const SwExpr *stiff = problem->formulas[SW_STIFF], *nonstiff = problem->formulas[SW_NONSTIFF];
  SwLinearity linearity;
  PetscCall(sw_linearity(graph, fields, stiff, &linearity));
  traits->stiff_is_linear = linearity <= SW_COEFFICIENTS_IN_SPACE;
  traits->stiff_is_uniform = linearity <= SW_CONSTANT_COEFFICIENTS;
  if (traits->stiff_is_linear) PetscCall(sw_has_source(graph, fields, stiff, &traits->stiff_is_forced));
  traits->depends_on_time = sw_uses_of_all(graph, fields, problem->formulas[SW_WHOLE]) & SW_USES_TIME;
  if (sw_has_implicit_rates(problem->reduction)) {
    const SwList *residuals = &problem->reduction->residuals;
    traits->stiff_is_linear = traits->stiff_is_uniform = traits->stiff_is_forced = false;
    if (sw_uses_of_all(graph, residuals->count, residuals->items) & SW_USES_TIME) traits->depends_on_time = true;
  }
  traits->nonstiff_is_zero = true;
  for (int field = 0; field < fields; field++) traits->nonstiff_is_zero &= nonstiff[field] == SW_ZERO;
  PetscCall(sw_strict_linearity(graph, fields, nonstiff, &linearity));
  // A limiter is not linear, whatever the flux.
  traits->nonstiff_is_uniform = linearity == SW_CONSTANT_COEFFICIENTS && !problem->law;
  if (problem->law && traits->nonstiff_is_zero) traits->stiff_is_linear = traits->stiff_is_uniform = false;
  return PETSC_SUCCESS;
}

// A part that holds an eliminated field is no stencil of the state, however linear it looks.
static PetscErrorCode heed_elimination(const SwProblem *problem, SwFacts *facts) {
  const int fields = facts->field_count;
  bool holds[SW_WHOLE];
  PetscCall(sw_count_eliminated(problem, &facts->eliminated_count));
  if (!facts->eliminated_count) return PETSC_SUCCESS;
  for (SwPart part = SW_STIFF; part < SW_WHOLE; part++)
    PetscCall(sw_holds_fields(sw_problem_graph(problem), fields, problem->formulas[part],
                              fields - facts->eliminated_count, fields, &holds[part]));
  if (holds[SW_STIFF]) facts->traits.stiff_is_linear = facts->traits.stiff_is_uniform = false;
  if (holds[SW_NONSTIFF]) facts->traits.nonstiff_is_uniform = false;
  return PETSC_SUCCESS;
}

static PetscErrorCode read_left_sides(const SwProblem *problem, SwFacts *facts) {
  for (int field = 0; field < facts->field_count; field++) {
    const SwEquation *equation = &problem->equations[field];
    SwLinearity linearity;
    facts->solved_count += equation->is_solved_for;
    if (equation->left == SW_ZERO) continue;
    PetscCall(sw_linearity(sw_problem_graph(problem), 1, &equation->left, &linearity));
    facts->has_mass = true;
    if (linearity <= SW_COEFFICIENTS_IN_SPACE) continue;
    facts->mass_is_constant = false;
    if (sw_uses(sw_problem_graph(problem), equation->left) & SW_USES_TIME) facts->traits.depends_on_time = true;
  }
  if (facts->has_mass) PetscCall(sw_has_conserved_forms(problem, &facts->has_conserved_forms));
  return PETSC_SUCCESS;
}

static PetscErrorCode read_derivatives(const SwProblem *problem, SwFacts *facts) {
  SwGraph *graph = sw_problem_graph(problem);
  const SwExpr *rates = problem->formulas[SW_WHOLE];
  SwList nodes, operators = {0};
  PetscCall(sw_graph_schedule(graph, facts->field_count, rates, SW_USES_DERIVATIVES, &nodes));
  for (int i = 0; i < nodes.count; i++)
    if (sw_operator_order(&graph->nodes[nodes.items[i]], SW_ANY)) PetscCall(sw_list_append(&operators, nodes.items[i]));
  for (int field = 0, of_others = 0; field < facts->field_count; field++) {
    for (int axis = 0; axis < problem->grid.dimension; axis++)
      PetscCall(sw_derivative_order(graph, operators.count, operators.items,
                                    (SwDerivativeFilter){.field = field, .axis = axis},
                                    &facts->derivative_order[field][axis]));
    for (int axis = 0, order; facts->has_mass && axis < problem->grid.dimension; axis++) {
      PetscCall(sw_left_side_order(problem, (SwDerivativeFilter){.field = field, .axis = axis}, &order));
      facts->derivative_order[field][axis] = PetscMax(facts->derivative_order[field][axis], order);
    }
    if (!of_others)
      PetscCall(sw_derivative_order(graph, 1, &rates[field], (SwDerivativeFilter){field, SW_ANY, .other_fields = true},
                                    &of_others));
    facts->coupled_derivatives = of_others;
  }
  PetscCall(sw_list_destroy(&nodes));
  return sw_list_destroy(&operators);
}

static void ask_model(const SwModel *model, const SwSetting *setting, SwFacts *facts) {
  facts->traits = model->traits ? model->traits(setting) : (SwTraits){.depends_on_time = true};
  if (model->ode && model->ode->members) facts->members = model->ode->members(setting);
  if (!model->stencil) return;
  facts->coupled_derivatives = model->stencil->shares_conditions;
  for (int field = 0; field < facts->field_count; field++)
    for (int axis = 0; axis < setting->grid.dimension; axis++)
      facts->derivative_order[field][axis] = model->stencil->derivative_order(setting, field, axis);
}

PetscErrorCode sw_facts_create(const SwProblem *problem, const SwSetting *setting, SwFacts *facts) {
  const int fields = sw_problem_fields(problem);
  *facts = (SwFacts){problem->name, problem->equation, fields, .members = 1, .mass_is_constant = true};
  facts->finite_differences = problem->model ? problem->model->stencil != NULL : problem->grid.dimension > 0;
  PetscCall(PetscCalloc2(fields, &facts->fields, fields, &facts->derivative_order));
  if (problem->model) ask_model(problem->model, setting, facts);
  else PetscCall(read_traits(problem, &facts->traits));
  PetscCall(heed_elimination(problem, facts));
  PetscCall(sw_amend_for_domain(problem, &facts->traits));
  if (!problem->model) PetscCall(read_left_sides(problem, facts));
  if (!problem->model && facts->finite_differences) PetscCall(read_derivatives(problem, facts));
  for (int field = 0; field < fields; field++) {
    facts->fields[field] = sw_scope_field(problem->scope, field)->typed.text;
    for (int axis = 0; axis < 3; axis++)
      facts->highest_derivative = PetscMax(facts->highest_derivative, facts->derivative_order[field][axis]);
  }
  return sw_graph_check(sw_problem_graph(problem), problem->equations_place);
}

PetscErrorCode sw_facts_destroy(SwFacts *facts) { return PetscFree2(facts->fields, facts->derivative_order); }
