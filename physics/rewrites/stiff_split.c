// Each node is split in two, through sums and whatever is linear in one argument.
#include "physics/rewrites/stiff_split.h"

#include "physics/formula/operators.h"
#include "physics/formula/structure.h"
#include "physics/problem/elimination.h"
#include "physics/problem/left_side.h"

// Whether a field is stiff depends on the derivatives that are taken of it further out: none, one, or more.
enum { STIFF_ORDER = 2, CONTEXTS };
enum { NONSTIFF, STIFF, SIDES };

typedef struct {
  SwGraph *graph;
  bool marked;     // the marks decide
  int least_order; // of a stiff term
  int state;       // the fields that are not eliminated
  SwList halves;   // by visited node, context and side
} Splitter;

static SwExpr half(const Splitter *splitter, int image, int context, int side) {
  return splitter->halves.items[image + context * SIDES + side];
}

static bool is_coefficient(const Splitter *splitter, SwExpr e) {
  return splitter->marked ? !(sw_uses(splitter->graph, e) & SW_USES_STIFF) : sw_is_constant(splitter->graph, e);
}

// The arguments in which a node is linear, as bits.
static unsigned linear_arguments(const Splitter *splitter, const SwNode *node) {
  const bool first_is_coefficient = is_coefficient(splitter, node->argument[0]);
  const bool second_is_coefficient = is_coefficient(splitter, node->argument[1]);
  switch (node->op) {
  case SW_OP_ADD:
  case SW_OP_SUBTRACT: return 3;
  case SW_OP_CARRY: return 0;
  case SW_OP_FLUX:
  case SW_OP_DRIFT:
  case SW_OP_MULTIPLY: return first_is_coefficient ? 2 : second_is_coefficient ? 1 : 0;
  case SW_OP_UPWIND: return first_is_coefficient ? 2 : 0;
  case SW_OP_DIVIDE: return second_is_coefficient ? 1 : 0;
  case SW_OP_IF: return first_is_coefficient ? 6 : 0;
  case SW_OP_NEGATE: return 1;
  default: return sw_operator_order(node, SW_ANY) ? 1 : 0;
  }
}

static SwExpr half_of_node(Splitter *splitter, SwExpr e, const int *images, int context, int side) {
  const SwNode node = splitter->graph->nodes[e];
  const unsigned linear = images ? linear_arguments(splitter, &node) : 0;
  if (!linear) {
    const bool stiff = splitter->marked ? node.op == SW_OP_STIFF
                       : node.op == SW_OP_INFLOW
                           ? images != NULL
                           : node.op == SW_OP_FIELD && node.index < splitter->state && context >= splitter->least_order;
    return stiff == (side == STIFF) ? e : SW_ZERO;
  }
  const int inner = PetscMin(context + sw_operator_order(&node, SW_ANY), STIFF_ORDER);
  SwExpr arguments[3];
  for (int k = 0; k < 3; k++)
    arguments[k] = linear >> k & 1 ? half(splitter, images[k], inner, side) : node.argument[k];
  return sw_graph_rebuild(splitter->graph, e, arguments);
}

// The image is where the node's halves start.
static PetscErrorCode split_node(void *context, SwExpr e, const int *images, int *image) {
  Splitter *splitter = context;
  *image = splitter->halves.count;
  for (int outer = 0; outer < CONTEXTS; outer++)
    for (int side = 0; side < SIDES; side++)
      PetscCall(sw_list_append(&splitter->halves, half_of_node(splitter, e, images, outer, side)));
  return PETSC_SUCCESS;
}

static PetscErrorCode split(Splitter splitter, const SwExpr *whole, SwExpr *stiff, SwExpr *nonstiff) {
  int *images = stiff;
  PetscCall(sw_graph_map(splitter.graph, splitter.state, whole, splitter.marked ? SW_USES_STIFF : SW_USES_FIELDS,
                         split_node, &splitter, images));
  for (int field = 0; field < splitter.state && !splitter.graph->full; field++) {
    nonstiff[field] = half(&splitter, images[field], 0, NONSTIFF);
    stiff[field] = half(&splitter, images[field], 0, STIFF);
  }
  return sw_list_destroy(&splitter.halves);
}

PetscErrorCode sw_split_at_marks(SwGraph *graph, SwPlace place, SwExpr *whole, SwExpr *stiff, SwExpr *nonstiff) {
  PetscCall(split((Splitter){graph, true, .state = 1}, whole, stiff, nonstiff));
  PetscCall(sw_graph_check(graph, place));
  if (sw_uses(graph, *nonstiff) & SW_USES_STIFF)
    return sw_refuse(place, "stiff(...) must mark whole terms of the equation. Here it stands inside a "
                            "function, a power or a divisor, or on both sides of a product.");
  PetscCall(sw_without_marks(graph, 1, stiff, stiff));
  return sw_without_marks(graph, 1, whole, whole);
}

static PetscErrorCode split_as_marked(SwProblem *problem, int state) {
  SwExpr *const *formulas = problem->formulas;
  problem->split_reason = SW_SPLIT_AS_MARKED;
  for (int field = 0; field < state; field++)
    PetscCall(sw_split_at_marks(sw_problem_graph(problem), problem->places[field], &formulas[SW_WHOLE][field],
                                &formulas[SW_STIFF][field], &formulas[SW_NONSTIFF][field]));
  return sw_without_marks(sw_problem_graph(problem), sw_problem_fields(problem), formulas[SW_WHOLE],
                          formulas[SW_WHOLE]);
}

static void make_stiff(SwProblem *problem, int field) {
  problem->formulas[SW_STIFF][field] = problem->formulas[SW_WHOLE][field];
  problem->formulas[SW_NONSTIFF][field] = SW_ZERO;
}

static PetscErrorCode split_by_order(SwProblem *problem, int state) {
  SwGraph *graph = sw_problem_graph(problem);
  const SwDerivativeFilter all = {.field = SW_ANY, .axis = SW_ANY};
  int linear_order = 0, other_order = 0, left_order = 0;
  if (problem->scope->dimension) {
    // Inverting a left side with derivatives takes as many away, and leaves waves of first order as stiff as any term.
    PetscCall(sw_left_side_order(problem, all, &left_order));
    PetscCall(split((Splitter){graph, false, left_order ? 1 : STIFF_ORDER, .state = state}, problem->formulas[SW_WHOLE],
                    problem->formulas[SW_STIFF], problem->formulas[SW_NONSTIFF]));
    PetscCall(sw_graph_check(graph, problem->places[0]));
    PetscCall(sw_derivative_order(graph, sw_problem_fields(problem), problem->formulas[SW_STIFF], all, &linear_order));
    PetscCall(sw_order_in_state(problem, problem->formulas[SW_NONSTIFF], &other_order));
  }
  problem->split_reason = !linear_order                                             ? SW_NO_LINEAR_TERMS
                          : other_order >= linear_order && other_order > left_order ? SW_HIGHEST_TERM_NONLINEAR
                                                                                    : SW_SPLIT_BY_LINEAR_TERMS;
  for (int field = 0; field < state && problem->split_reason != SW_SPLIT_BY_LINEAR_TERMS; field++)
    make_stiff(problem, field);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_rewrite_stiff_split(SwProblem *problem) {
  PetscCall(sw_problem_state_quantity(problem, SW_STIFF_RATE));
  PetscCall(sw_problem_state_quantity(problem, SW_NONSTIFF_RATE));
  SwGraph *graph = sw_problem_graph(problem);
  int eliminated; // their constraints belong to neither part
  PetscCall(sw_count_eliminated(problem, &eliminated));
  const int state = sw_problem_fields(problem) - eliminated;
  if (sw_uses_of_all(graph, sw_problem_fields(problem), problem->formulas[SW_WHOLE]) & SW_USES_STIFF)
    PetscCall(split_as_marked(problem, state));
  else PetscCall(split_by_order(problem, state));
  // A wave's two equations are stiff together: one of them taken explicitly would keep the limit on the step.
  for (int field = 0; field < sw_problem_fields(problem); field++)
    if (sw_scope_field(problem->scope, field)->rate != SW_ZERO && problem->formulas[SW_STIFF][field + 1] != SW_ZERO)
      make_stiff(problem, field);
  return PETSC_SUCCESS;
}
