#include "physics/problem/renumbering.h"

typedef struct {
  SwScope *scope;
  int *place; // by a field's present number
} Renumbering;

static PetscErrorCode renumber_node(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  const Renumbering *to = context;
  SwGraph *graph = &to->scope->graph;
  SwNode node = graph->nodes[e];
  if (node.op == SW_OP_FIELD || node.op == SW_OP_RATE) {
    node.index = to->place[node.index];
    *image = sw_graph_node(graph, node);
  } else if (node.op == SW_OP_REDUCTION) *image = to->scope->reductions[node.index].leaf;
  else *image = sw_graph_rebuild(graph, e, images);
  return PETSC_SUCCESS;
}

static PetscErrorCode renumber(Renumbering *to, SwExpr *e) {
  return sw_graph_map(&to->scope->graph, 1, e, SW_USES_FIELDS, renumber_node, to, e);
}

static PetscErrorCode move_equations(SwProblem *problem, Renumbering *to) {
  const int fields = sw_problem_fields(problem);
  SwEquation *equations;
  SwPlace *places;
  SwExpr *sides;
  PetscCall(PetscMalloc3(fields, &equations, fields, &places, fields, &sides));
  PetscCall(PetscArraycpy(equations, problem->equations, fields));
  PetscCall(PetscArraycpy(places, problem->places, fields));
  PetscCall(
      sw_graph_map(&to->scope->graph, fields, problem->formulas[SW_WHOLE], SW_USES_FIELDS, renumber_node, to, sides));
  for (int field = 0; field < fields; field++) {
    PetscCall(renumber(to, &sw_scope_field(problem->scope, field)->rate));
    PetscCall(renumber(to, &equations[field].left));
    PetscCall(renumber(to, &equations[field].conserved));
    problem->equations[to->place[field]] = equations[field];
    problem->places[to->place[field]] = places[field];
    problem->formulas[SW_WHOLE][to->place[field]] = sides[field];
  }
  return PetscFree3(equations, places, sides);
}

static PetscErrorCode move_conditions(SwProblem *problem, Renumbering *to) {
  for (SwCondition *c = problem->conditions; c < problem->conditions + problem->condition_count; c++) {
    c->field = to->place[c->field];
    PetscCall(renumber(to, &c->residual));
    PetscCall(renumber(to, &c->equation));
  }
  for (SwSurfaceCondition *c = problem->surface; c < problem->surface + problem->surface_count; c++) {
    c->field = to->place[c->field];
    PetscCall(renumber(to, &c->equation));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode move_observables(SwProblem *problem, Renumbering *to) {
  for (int n = 0; n < problem->diagnostic_count; n++) PetscCall(renumber(to, &problem->diagnostics[n].value));
  for (int n = 0; n < problem->saved_count; n++) PetscCall(renumber(to, &problem->saved[n].value));
  for (int n = 0; n < problem->positive_count; n++) PetscCall(renumber(to, &problem->positive[n].value));
  for (SwStateEvent *event = problem->events; event < problem->events + problem->event_count; event++) {
    PetscCall(renumber(to, &event->condition));
    PetscCall(renumber(to, &event->margin));
    for (SwAssignment *set = event->assignments; set < event->assignments + event->assignment_count; set++) {
      set->field = to->place[set->field];
      PetscCall(renumber(to, &set->value));
    }
  }
  PetscCall(renumber(to, &problem->stop_margin.value));
  PetscCall(renumber(to, &problem->strict_stop_margin.value));
  return renumber(to, &problem->stop_condition);
}

PetscErrorCode sw_problem_reorder_fields(SwProblem *problem, const int *order) {
  SwScope *scope = problem->scope;
  Renumbering to = {.scope = scope};
  PetscCall(PetscMalloc1(sw_problem_fields(problem), &to.place));
  for (int field = 0; field < sw_problem_fields(problem); field++) to.place[order[field]] = field;
  for (int n = 0; n < scope->reduction_count; n++) {
    SwExpr operand = sw_reduction_operand(&scope->graph, scope->reductions[n].leaf);
    PetscCall(renumber(&to, &operand));
    scope->reductions[n].leaf = sw_along(&scope->graph, SW_OP_REDUCTION, n, operand, SW_ZERO);
  }
  PetscCall(move_equations(problem, &to));
  PetscCall(move_conditions(problem, &to));
  PetscCall(move_observables(problem, &to));
  PetscCall(sw_scope_reorder_fields(scope, order));
  return PetscFree(to.place);
}
