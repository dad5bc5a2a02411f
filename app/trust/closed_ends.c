#include "app/trust/closed_ends.h"

#include "physics/formula/calculus.h"
#include "physics/formula/jets.h"
#include "physics/formula/structure.h"

typedef struct {
  const SwGrid *grid;
  const SwCondition *condition;
  double time;
} End;

// At a place on the boundary, where all fields are 0.
static double leaf_value(const void *context, const SwNode *leaf) {
  const End *end = context;
  if (leaf->op == SW_OP_TIME) return end->time;
  if (leaf->op != SW_OP_COORDINATE) return leaf->op == SW_OP_FIELD ? 0 : NAN;
  const double share = leaf->index == end->condition->axis ? end->condition->side : 0.382;
  return (1 - share) * end->grid->lower[leaf->index] + share * end->grid->upper[leaf->index];
}

// With the rate a ∂u + D ∂²u + …, whether the condition is a multiple of a u + D ∂u = 0.
static PetscErrorCode is_closed(SwGraph *graph, const End *end, SwExpr rate, SwExpr term, bool *closed) {
  enum { DRIFT, DIFFUSIVITY, OF_VALUE, OF_SLOPE, REST, COUNT };
  const SwCondition *condition = end->condition;
  SwExpr jets[3], parts[COUNT] = {[REST] = condition->equation};
  double at[COUNT];
  for (int order = 0; order < 3; order++)
    PetscCall(sw_differentiate_jets(graph, condition->axis, order, graph->nodes[term].argument[1], &jets[order]));
  PetscCall(sw_partial(graph, rate, term, &parts[DRIFT]));
  parts[DRIFT] = sw_multiply(graph, parts[DRIFT], graph->nodes[term].argument[0]);
  PetscCall(sw_expand_to_jets(graph, rate, &rate));
  PetscCall(sw_partial(graph, rate, jets[2], &parts[DIFFUSIVITY]));
  PetscCall(sw_partial(graph, condition->equation, jets[0], &parts[OF_VALUE]));
  PetscCall(sw_partial(graph, condition->equation, jets[1], &parts[OF_SLOPE]));
  PetscCall(sw_graph_values(graph, COUNT, parts, leaf_value, end, at));
  const double carried = at[DRIFT] * at[OF_SLOPE];
  *closed = at[REST] == 0 && fabs(carried - at[DIFFUSIVITY] * at[OF_VALUE]) < 1e-9 * fabs(carried);
  return PETSC_SUCCESS;
}

static PetscErrorCode count_closed_ends(const SwProblem *problem, double time, int field, SwExpr rate, SwExpr term,
                                        int *count) {
  SwGraph *graph = sw_problem_graph(problem);
  *count = 0;
  if (graph->nodes[term].argument[1] != sw_leaf(graph, SW_OP_FIELD, field)) return PETSC_SUCCESS;
  for (const SwCondition *c = problem->conditions; c < problem->conditions + problem->condition_count; c++) {
    bool closed = false;
    if (c->field == field && c->axis == graph->nodes[term].index && !c->outflow)
      PetscCall(is_closed(graph, &(End){&problem->grid, c, time}, rate, term, &closed));
    *count += closed;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_check_closed_ends(const SwSetup *setup, double time, SwMessages *messages) {
  const SwProblem *problem = setup->problem;
  SwGraph *graph = sw_problem_graph(problem);
  int closed = 0;
  if (problem->model || !problem->condition_count) return PETSC_SUCCESS;
  for (int field = 0; field < sw_problem_fields(problem) && closed < 2; field++) {
    SwList terms;
    SwExpr rate;
    SwMessage message;
    PetscCall(sw_without_marks(graph, 1, &problem->formulas[SW_WHOLE][field], &rate));
    PetscCall(sw_collect(graph, 1, &rate, SW_OP_UPWIND, &terms));
    for (int i = 0; i < terms.count && closed < 2; i++)
      PetscCall(count_closed_ends(problem, time, field, rate, terms.items[i], &closed));
    PetscCall(sw_list_destroy(&terms));
    if (closed < 2) continue;
    snprintf(message.text, sizeof message.text,
             "the boundaries let no total flux of '%s' pass, but an upwind term is not in conservation form, so the "
             "total will drift. Write that term as the derivative of a flux, such as dx(a*u).",
             sw_system_facts(setup->system)->fields[field]);
    sw_messages_warn(messages, "drifting_total", message.text);
  }
  return PETSC_SUCCESS;
}
