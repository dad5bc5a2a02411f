#include "physics/boundaries/blocked_flux.h"

#include "physics/formula/calculus.h"
#include "physics/formula/jets.h"
#include "physics/formula/structure.h"

#include <math.h>

typedef struct {
  SwGraph *graph;
  const SwGrid *grid;
  SwExpr field;
  double value;
} Trial;

// The field has the trial's value, at the middle of the grid. Whatever else varies is 1.
static PetscErrorCode put_in_numbers(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  const Trial *trial = context;
  const SwNode node = trial->graph->nodes[e];
  if (e == trial->field) *image = sw_number(trial->graph, trial->value);
  else if (node.op == SW_OP_FIELD || node.op == SW_OP_TIME) *image = SW_ONE;
  else if (node.op != SW_OP_COORDINATE) *image = sw_graph_rebuild(trial->graph, e, images);
  else *image = sw_number(trial->graph, (trial->grid->lower[node.index] + trial->grid->upper[node.index]) / 2);
  return PETSC_SUCCESS;
}

static bool fixes_constant(const SwCondition *condition) {
  for (int k = 0; k < SW_BOUNDARY_DERIVATIVES; k++)
    if (condition->coefficient[k].at || (condition->coefficient[k].constant != 0) != (k == 0)) return false;
  return !condition->outflow && !condition->value.at;
}

static PetscErrorCode is_blocked(const SwProblem *problem, const SwCondition *condition, bool *blocked) {
  SwGraph *graph = sw_problem_graph(problem);
  SwExpr rate = problem->formulas[SW_WHOLE][condition->field], diffusivity, at[2];
  int order;
  *blocked = false;
  if (!fixes_constant(condition)) return PETSC_SUCCESS;
  PetscCall(sw_derivative_order(graph, 1, &rate, (SwDerivativeFilter){.field = SW_ANY, .axis = SW_ANY}, &order));
  if (order != 2) return PETSC_SUCCESS;

  Trial trial = {graph, &problem->grid, .field = sw_leaf(graph, SW_OP_FIELD, condition->field)};
  SwExpr curvature;
  PetscCall(sw_expand_to_jets(graph, rate, &rate));
  PetscCall(sw_differentiate_jets(graph, condition->axis, 2, trial.field, &curvature));
  PetscCall(sw_partial(graph, rate, curvature, &diffusivity));
  const double value = condition->value.constant / condition->coefficient[0].constant;
  for (int side = 0; side < 2; side++) {
    trial.value = value + (side ? 1e-12 : -1e-12) * fmax(1, fabs(value));
    PetscCall(sw_graph_map(graph, 1, &diffusivity, SW_UNTIL_CONSTANT, put_in_numbers, &trial, &at[side]));
  }
  *blocked = (graph->nodes[at[0]].value > 0) != (graph->nodes[at[1]].value > 0);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_find_blocked_flux(const SwProblem *problem, const SwFacts *facts, const SwCondition **blocked) {
  bool found = false;
  *blocked = NULL;
  for (int n = 0; !problem->model && !facts->traits.stiff_is_linear && n < problem->condition_count && !found; n++) {
    PetscCall(is_blocked(problem, &problem->conditions[n], &found));
    if (found) *blocked = &problem->conditions[n];
  }
  return PETSC_SUCCESS;
}
