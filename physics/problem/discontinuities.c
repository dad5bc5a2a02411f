#include "physics/problem/discontinuities.h"

#include "physics/formula/calculus.h"
#include "physics/formula/structure.h"

PetscErrorCode sw_problem_driving_formulas(const SwProblem *problem, SwList *formulas) {
  SwGraph *graph = sw_problem_graph(problem);
  *formulas = (SwList){0};
  for (int field = 0; !problem->model && field < sw_problem_fields(problem); field++)
    PetscCall(sw_list_append(formulas, problem->formulas[SW_WHOLE][field]));
  for (int field = 0; problem->equations && field < sw_problem_fields(problem); field++)
    if (problem->equations[field].left != SW_ZERO) PetscCall(sw_list_append(formulas, problem->equations[field].left));
  for (int i = 0; problem->reduction && i < problem->reduction->residuals.count; i++)
    PetscCall(sw_list_append(formulas, problem->reduction->residuals.items[i]));
  for (int i = 0; problem->reduction && i < problem->reduction->invariants.count; i++)
    PetscCall(sw_list_append(formulas, problem->reduction->invariants.items[i]));
  for (int i = 0; i < problem->model_functions.count; i++)
    PetscCall(sw_list_append(formulas, problem->model_functions.items[i]));
  for (int i = 0; i < problem->condition_count; i++) {
    const SwCondition *condition = &problem->conditions[i];
    const double plane = (condition->side ? problem->grid.upper : problem->grid.lower)[condition->axis];
    SwExpr on_plane;
    PetscCall(sw_substitute(graph, condition->residual, sw_leaf(graph, SW_OP_COORDINATE, condition->axis),
                            sw_number(graph, plane), &on_plane));
    PetscCall(sw_list_append(formulas, on_plane));
  }
  return sw_append_operands(graph, formulas);
}

PetscErrorCode sw_is_of_state(const SwProblem *problem, SwExpr e, bool *is_of_state) {
  SwGraph *graph = sw_problem_graph(problem);
  SwList leaves;
  *is_of_state = true;
  if (!problem->reduction) return PETSC_SUCCESS;
  PetscCall(sw_collect(graph, 1, &e, SW_OP_FIELD, &leaves));
  for (int i = 0; i < leaves.count; i++)
    *is_of_state &= graph->nodes[leaves.items[i]].index < sw_problem_fields(problem);
  return sw_list_destroy(&leaves);
}

static PetscErrorCode keep_switches_of_state(const SwProblem *problem, SwSwitches *switches) {
  const int count = switches->count;
  switches->count = 0;
  for (int i = 0; i < count; i++) {
    bool is_of_state;
    PetscCall(sw_is_of_state(problem, switches->items[i].function, &is_of_state));
    if (is_of_state) switches->items[switches->count++] = switches->items[i];
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_problem_conditions(const SwProblem *problem, SwList *conditions) {
  for (int i = 0; i < problem->event_count; i++) PetscCall(sw_list_append(conditions, problem->events[i].condition));
  return sw_list_append(conditions, problem->stop_condition);
}

SwRegion sw_problem_region(const SwProblem *problem, double start, double end) {
  SwRegion region = {.time = {start, end}};
  for (int axis = 0; axis < problem->grid.dimension; axis++)
    region.space[axis] = (SwInterval){problem->grid.lower[axis], problem->grid.upper[axis]};
  return region;
}

PetscErrorCode sw_problem_find_switches(SwProblem *problem) {
  SwGraph *graph = sw_problem_graph(problem);
  SwList roots;
  PetscCall(sw_problem_driving_formulas(problem, &roots));
  for (int field = 0; sw_has_noise(problem) && field < sw_problem_fields(problem); field++)
    PetscCall(sw_list_append(&roots, problem->noise.increments[field][0]));
  const int driving = roots.count;
  PetscCall(sw_problem_conditions(problem, &roots));
  problem->time_switches.count = problem->state_switches.count = 0;
  PetscCall(sw_switches_collect(graph, &roots, driving, SW_USES_TIME, 0, &problem->time_switches));
  // A Brownian path crosses a level infinitely often, if it does so once.
  if (!problem->grid.dimension && !problem->model && !sw_has_noise(problem))
    PetscCall(sw_switches_collect(graph, &roots, driving, SW_USES_FIELDS, SW_USES_TIME | SW_VARIES_IN_ROW,
                                  &problem->state_switches));
  PetscCall(keep_switches_of_state(problem, &problem->state_switches));
  PetscCall(sw_list_destroy(&roots));
  return sw_graph_check(graph, problem->equations_place);
}
