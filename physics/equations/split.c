// Finds the stiff part. Each node is split in two, through sums and whatever is linear in one argument.
#include "physics/equations/rates.h"
#include "physics/formula/operators.h"
#include "physics/formula/structure.h"

// Whether a field is stiff depends on the derivatives that are taken of it further out: none, one, or more.
enum { STIFF_ORDER = 2, CONTEXTS };
enum { NONSTIFF, STIFF, SIDES };

typedef struct {
  SwGraph *graph;
  bool marked;   // the marks decide
  SwList halves; // by visited node, context and side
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
  case SW_OP_FLUX:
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
    const bool stiff = splitter->marked ? node.op == SW_OP_STIFF : node.op == SW_OP_FIELD && context == STIFF_ORDER;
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

static PetscErrorCode split_all(SwRates *rates, bool marked) {
  Splitter splitter = {.graph = &rates->scope->graph, .marked = marked};
  int *images = rates->part[SW_STIFF];
  PetscCall(sw_graph_map(splitter.graph, rates->count, rates->part[SW_WHOLE], marked ? SW_USES_STIFF : SW_USES_FIELDS,
                         split_node, &splitter, images));
  for (int field = 0; field < rates->count && !splitter.graph->full; field++) {
    rates->part[SW_NONSTIFF][field] = half(&splitter, images[field], 0, NONSTIFF);
    rates->part[SW_STIFF][field] = half(&splitter, images[field], 0, STIFF);
  }
  PetscCall(sw_list_destroy(&splitter.halves));
  return sw_graph_check(splitter.graph, rates->places[0]);
}

static PetscErrorCode split_as_marked(SwRates *rates) {
  SwGraph *graph = &rates->scope->graph;
  rates->reason = SW_SPLIT_AS_MARKED;
  PetscCall(split_all(rates, true));
  for (int field = 0; field < rates->count; field++)
    if (sw_uses(graph, rates->part[SW_NONSTIFF][field]) & SW_USES_STIFF)
      return sw_refuse(rates->places[field],
                       "stiff(...) must mark whole terms of the equation. Here it stands inside a "
                       "function, a power or a divisor, or on both sides of a product.");
  PetscCall(sw_without_marks(graph, rates->count, rates->part[SW_STIFF], rates->part[SW_STIFF]));
  return sw_without_marks(graph, rates->count, rates->part[SW_WHOLE], rates->part[SW_WHOLE]);
}

static void make_stiff(SwRates *rates, int field) {
  rates->part[SW_STIFF][field] = rates->part[SW_WHOLE][field];
  rates->part[SW_NONSTIFF][field] = SW_ZERO;
}

static PetscErrorCode split_by_order(SwRates *rates) {
  SwGraph *graph = &rates->scope->graph;
  const SwDerivativeFilter all = {.field = SW_ANY, .axis = SW_ANY};
  int linear_order = 0, other_order = 0;
  if (rates->scope->dimension) {
    PetscCall(split_all(rates, false));
    PetscCall(sw_derivative_order(graph, rates->count, rates->part[SW_STIFF], all, &linear_order));
    PetscCall(sw_derivative_order(graph, rates->count, rates->part[SW_NONSTIFF], all, &other_order));
  }
  rates->reason = !linear_order                 ? SW_NO_LINEAR_TERMS
                  : other_order >= linear_order ? SW_HIGHEST_TERM_NONLINEAR
                                                : SW_SPLIT_BY_LINEAR_TERMS;
  for (int field = 0; field < rates->count && rates->reason != SW_SPLIT_BY_LINEAR_TERMS; field++)
    make_stiff(rates, field);
  return PETSC_SUCCESS;
}

static PetscErrorCode find_traits(SwRates *rates) {
  SwGraph *graph = &rates->scope->graph;
  SwTraits *traits = &rates->traits;
  SwLinearity linearity;
  PetscCall(sw_linearity(graph, rates->count, rates->part[SW_STIFF], &linearity));
  traits->stiff_is_linear = linearity <= SW_COEFFICIENTS_IN_SPACE;
  traits->stiff_is_uniform = linearity <= SW_CONSTANT_COEFFICIENTS;
  if (traits->stiff_is_linear)
    PetscCall(sw_has_source(graph, rates->count, rates->part[SW_STIFF], &traits->stiff_is_forced));
  traits->depends_on_time = sw_uses_of_all(graph, rates->count, rates->part[SW_WHOLE]) & SW_USES_TIME;
  traits->nonstiff_is_zero = true;
  for (int field = 0; field < rates->count; field++)
    traits->nonstiff_is_zero &= rates->part[SW_NONSTIFF][field] == SW_ZERO;

  PetscCall(sw_strict_linearity(graph, rates->count, rates->part[SW_NONSTIFF], &linearity));
  traits->nonstiff_is_uniform = linearity == SW_CONSTANT_COEFFICIENTS;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_rates_split(SwRates *rates) {
  SwGraph *graph = &rates->scope->graph;
  if (sw_uses_of_all(graph, rates->count, rates->part[SW_WHOLE]) & SW_USES_STIFF) PetscCall(split_as_marked(rates));
  else PetscCall(split_by_order(rates));
  // A wave's two equations are stiff together: one of them taken explicitly would keep the limit on the step.
  for (int field = 0; field < rates->count; field++)
    if (sw_scope_field(rates->scope, field)->rate != SW_ZERO && rates->part[SW_STIFF][field + 1] != SW_ZERO)
      make_stiff(rates, field);
  PetscCall(find_traits(rates));
  return sw_graph_check(graph, rates->places[0]);
}
