#include "physics/problem/observables.h"

#include "physics/formula/complex_values.h"
#include "physics/formula/parser.h"
#include "physics/formula/structure.h"

#include <float.h>

static PetscErrorCode read_text(SwScope *scope, SwText text, unsigned also, SwExpr *e) {
  PetscCall(sw_parse_scalar(scope, text, SW_OBSERVABLE | also, e));
  PetscCall(sw_without_marks(&scope->graph, 1, e, e));
  return sw_check_derivative_order(&scope->graph, *e, text.place);
}

PetscErrorCode sw_problem_read_diagnostic(SwProblem *problem, const char *name, SwText text) {
  SwExpr value;
  PetscCall(read_text(problem->scope, text, SW_MAY_BE_COMPLEX, &value));
  const bool is_complex = sw_is_complex(sw_problem_graph(problem), value);
  PetscCall(PetscRealloc((problem->diagnostic_count + 2) * sizeof(SwObservable), &problem->diagnostics));
  for (int part = 0; part <= is_complex; part++) {
    SwObservable *diagnostic = &problem->diagnostics[problem->diagnostic_count++];
    *diagnostic = (SwObservable){
        .name = name, .value = sw_complex_part(sw_problem_graph(problem), value, part), .place = text.place};
    if (is_complex) PetscCall(sw_scope_keep_text(problem->scope, name, part ? "_im" : "_re", &diagnostic->name));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_problem_read_positive(SwProblem *problem, SwText text) {
  SwObservable quantity = {.name = text.text, .place = text.place};
  PetscCall(read_text(problem->scope, text, 0, &quantity.value));
  if (!(sw_uses(sw_problem_graph(problem), quantity.value) & SW_USES_FIELDS))
    return sw_refuse(text.place, "`positive` lists fields, or definitions that hold one. '%.60s' is neither.",
                     text.text);
  PetscCall(PetscRealloc((problem->positive_count + 1) * sizeof quantity, &problem->positive));
  problem->positive[problem->positive_count++] = quantity;
  return PETSC_SUCCESS;
}

enum { NO_MARGIN = -1 };

typedef struct {
  SwGraph *graph;
  double gap; // by which the sides of a strict comparison must differ
} Margins;

// A comparison with NaN does not hold, and must not hide the others.
static SwExpr unless_nan(SwGraph *graph, SwExpr margin) {
  return sw_if(graph, sw_binary(graph, SW_OP_EQUAL, margin, margin), margin, sw_number(graph, -DBL_MAX));
}

// The image is the node's margin, if it is a condition.
static PetscErrorCode margin_of_node(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  const Margins *margins = context;
  SwGraph *graph = margins->graph;
  const SwNode node = graph->nodes[e];
  const bool joins_conditions = images && images[0] != NO_MARGIN && images[1] != NO_MARGIN;
  SwExpr gap = sw_number(graph, node.op == SW_OP_LESS_EQUAL ? 0 : margins->gap);
  *image = NO_MARGIN;
  if (e == SW_ZERO || e == SW_ONE) *image = sw_number(graph, e == SW_ONE ? DBL_MAX : -DBL_MAX);
  else if (node.op == SW_OP_LESS || node.op == SW_OP_LESS_EQUAL)
    *image = unless_nan(graph, sw_subtract(graph, sw_subtract(graph, node.argument[1], node.argument[0]), gap));
  else if (joins_conditions && node.op == SW_OP_NOT) *image = sw_subtract(graph, sw_negate(graph, images[0]), gap);
  else if (joins_conditions && node.op == SW_OP_OR) *image = sw_binary(graph, SW_OP_MAX, images[0], images[1]);
  else if (joins_conditions && (node.op == SW_OP_AND || node.op == SW_OP_MULTIPLY))
    *image = sw_binary(graph, SW_OP_MIN, images[0], images[1]);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_read_condition(SwScope *scope, SwText text, const char *whose, SwExpr *condition, SwExpr *margin,
                                 SwExpr *strict) {
  SwGraph *graph = &scope->graph;
  PetscCall(read_text(scope, text, 0, condition));
  PetscCall(sw_graph_map(graph, 1, condition, SW_EVERY_NODE, margin_of_node, &(Margins){graph, 0}, margin));
  PetscCall(sw_graph_map(graph, 1, condition, SW_EVERY_NODE, margin_of_node, &(Margins){graph, DBL_MIN}, strict));
  if (*margin != NO_MARGIN) return PETSC_SUCCESS;
  return sw_refuse(text.place,
                   "%s condition compares with <, <=, > or >=, as in u > 5, and may join comparisons "
                   "with 'and' and 'or'. Equality cannot serve, since a step would pass over it.",
                   whose);
}

PetscErrorCode sw_problem_read_stop(SwProblem *problem, SwText text) {
  SwExpr margin, strict;
  PetscCall(sw_read_condition(problem->scope, text, "A stop", &problem->stop_condition, &margin, &strict));
  problem->has_stop = true;
  problem->stop_margin = (SwObservable){"stop_when", margin, text.place};
  problem->strict_stop_margin = (SwObservable){"stop_when", strict, text.place};
  return PETSC_SUCCESS;
}
