#include "physics/problem/observables.h"

#include "physics/basics/axes.h"
#include "physics/formula/complex_values.h"
#include "physics/formula/operators.h"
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

static PetscErrorCode add_saved(SwProblem *problem, SwObservable saved) {
  for (int n = 0; n < problem->saved_count; n++)
    if (!strcmp(problem->saved[n].name, saved.name))
      return sw_refuse(saved.place, "output.fields gives '%s' twice. Keep one of them.", saved.name);
  PetscCall(PetscRealloc((problem->saved_count + 1) * sizeof saved, &problem->saved));
  problem->saved[problem->saved_count++] = saved;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_problem_read_saved(SwProblem *problem, SwText name) {
  SwGraph *graph = sw_problem_graph(problem);
  const int dimension = problem->grid.dimension;
  char key[SW_LONGEST_NAME + 1];
  SwExpr whole;
  if (!sw_normal_name(name.text, key))
    return sw_refuse(name.place, "output.fields lists names. Give '%.60s' one under `definitions`.", name.text);
  PetscCall(sw_parse(problem->scope, name, SW_OBSERVABLE, &whole));
  PetscCall(sw_without_marks(graph, 1, &whole, &whole));
  const bool is_vector = sw_is_vector(graph, whole), is_complex = sw_is_complex(graph, whole);
  for (int axis = 0; axis < (is_vector ? dimension : 1); axis++)
    for (int part = 0; part <= is_complex; part++) {
      SwObservable saved = {.value = sw_complex_part(graph, whole, part), .place = name.place};
      char suffix[16];
      if (is_vector) PetscCall(sw_dot(graph, dimension, saved.value, sw_leaf(graph, SW_OP_UNIT, axis), &saved.value));
      snprintf(suffix, sizeof suffix, "%s%s%s", is_vector ? "_" : "",
               is_vector ? sw_axis_name(&problem->grid, axis) : "",
               !is_complex ? ""
               : part      ? "_im"
                           : "_re");
      PetscCall(sw_scope_keep_text(problem->scope, name.text, suffix, &saved.name));
      PetscCall(sw_check_derivative_order(graph, saved.value, name.place));
      PetscCall(add_saved(problem, saved));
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
