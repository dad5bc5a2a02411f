#include "physics/problem/events.h"

#include "physics/formula/complex_values.h"
#include "physics/formula/parser.h"
#include "physics/formula/structure.h"
#include "physics/problem/observables.h"

static PetscErrorCode add_assignment(SwScope *scope, SwPlace place, SwExpr target, SwExpr value, SwStateEvent *event) {
  const int field = scope->graph.nodes[target].index;
  for (int i = 0; i < event->assignment_count; i++)
    if (event->assignments[i].field == field)
      return sw_refuse(place, "This event sets '%s' twice. All its right sides see the state before it.",
                       sw_scope_field(scope, field)->typed.text);
  PetscCall(sw_without_marks(&scope->graph, 1, &value, &value));
  event->assignments[event->assignment_count++] = (SwAssignment){field, value};
  return sw_check_derivative_order(&scope->graph, value, place);
}

// A complex field has two parts to set.
static PetscErrorCode read_action(SwScope *scope, SwText text, SwStateEvent *event) {
  SwParser parser = {scope, .allowed = SW_OBSERVABLE | SW_MAY_BE_COMPLEX};
  const SwGraph *graph = &scope->graph;
  SwExpr target, value;
  PetscCall(sw_tokens_start(&parser.tokens, text));
  PetscCall(sw_parser_scalar(&parser, &target));
  const int parts = 1 + sw_is_complex(graph, target);
  for (int part = 0; part < parts; part++)
    if (graph->nodes[sw_complex_part(graph, target, part)].op != SW_OP_FIELD || parser.tokens.token.kind != '=')
      return sw_refuse(text.place, "An event's action gives a field a new value, as in v = -v.");
  if (parts == 1) parser.allowed = SW_OBSERVABLE;
  PetscCall(sw_parser_expect(&parser, '='));
  PetscCall(sw_parser_scalar(&parser, &value));
  PetscCall(sw_parser_expect(&parser, SW_TOKEN_END));
  for (int part = 0; part < parts; part++)
    PetscCall(add_assignment(scope, text.place, sw_complex_part(graph, target, part),
                             sw_complex_part(graph, value, part), event));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_problem_read_event(SwProblem *problem, SwText when, SwEventTimes clock, int action_count,
                                     const SwText *actions) {
  PetscCall(PetscRealloc((problem->event_count + 1) * sizeof *problem->events, &problem->events));
  SwStateEvent *event = &problem->events[problem->event_count++];
  *event = (SwStateEvent){.place = when.place, .clock = clock};
  if (when.text) {
    SwExpr lenient;
    PetscCall(sw_read_condition(problem->scope, when, "An event's", &event->condition, &lenient, &event->margin));
  }
  PetscCall(PetscMalloc1(2 * action_count, &event->assignments));
  for (int i = 0; i < action_count; i++) PetscCall(read_action(problem->scope, actions[i], event));
  return PETSC_SUCCESS;
}
