#include "physics/formula/rates.h"

#include "physics/formula/calculus.h"
#include "physics/formula/structure.h"

static bool has_rates(const SwGraph *graph, SwExpr e) { return sw_uses(graph, e) & SW_USES_RATES; }
static bool is_rate(const SwNode *node) { return node->op == SW_OP_DT || node->op == SW_OP_RATE; }

typedef struct {
  SwGraph *graph;
  const SwScope *scope; // if given, the derivative of u is the field u_t
} Chain;

// An operator in space is linear in each of its arguments.
static SwExpr product_rule(SwGraph *graph, SwExpr e, const SwExpr *derivatives) {
  const SwNode node = graph->nodes[e];
  SwExpr sum = SW_ZERO;
  for (int k = 0; k < sw_arity(&node); k++) {
    SwNode term = node;
    term.argument[k] = derivatives[k];
    if (derivatives[k] != SW_ZERO) sum = sw_add(graph, sum, sw_graph_node(graph, term));
  }
  return sum;
}

static PetscErrorCode differentiate_node(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  const Chain *chain = context;
  const SwNode node = chain->graph->nodes[e];
  if (node.op == SW_OP_FIELD)
    *image =
        chain->scope ? sw_scope_field(chain->scope, node.index)->rate : sw_leaf(chain->graph, SW_OP_RATE, node.index);
  else if (!images)
    *image =
        node.op != SW_OP_TIME ? SW_ZERO : sw_number(chain->graph, chain->scope && chain->scope->runs_backward ? -1 : 1);
  else
    *image = sw_is_pointwise(node.op) ? sw_chain_rule(chain->graph, e, images) : product_rule(chain->graph, e, images);
  return PETSC_SUCCESS;
}

static PetscErrorCode differentiate(Chain chain, SwExpr e, SwExpr *result) {
  return sw_graph_map(chain.graph, 1, &e, SW_USES_FIELDS | SW_USES_TIME, differentiate_node, &chain, result);
}

PetscErrorCode sw_mean_time_derivative(SwScope *scope, SwExpr e, SwExpr *result) {
  SwGraph *graph = &scope->graph;
  if (!(sw_uses(graph, e) & SW_USES_FIELDS)) {
    PetscCall(sw_partial(graph, e, sw_leaf(graph, SW_OP_TIME, 0), result));
    if (scope->runs_backward) *result = sw_negate(graph, *result);
    return PETSC_SUCCESS;
  }
  SwList fields;
  bool is_known = !has_rates(graph, e);
  PetscCall(sw_collect(graph, 1, &e, SW_OP_FIELD, &fields));
  for (int i = 0; i < fields.count; i++)
    is_known &= sw_scope_field(scope, graph->nodes[fields.items[i]].index)->rate != SW_ZERO;
  PetscCall(sw_list_destroy(&fields));
  if (is_known) return differentiate((Chain){graph, scope}, e, result);
  *result = sw_unary(graph, SW_OP_DT, e);
  return PETSC_SUCCESS;
}

static PetscErrorCode drop_rate(void *graph, SwExpr e, const SwExpr *images, SwExpr *image) {
  *image = is_rate(&((SwGraph *)graph)->nodes[e]) ? SW_ZERO : sw_graph_rebuild(graph, e, images);
  return PETSC_SUCCESS;
}

typedef struct {
  SwGraph *graph;
  bool is_linear;
} Split;

// The one argument of a product, a quotient or an operator that may hold rates; or -1.
static int linear_argument(const SwGraph *graph, const SwNode *node) {
  int found = -1;
  for (int k = 0; k < sw_arity(node); k++) {
    if (!has_rates(graph, node->argument[k])) continue;
    if (found >= 0) return -1;
    found = k;
  }
  if (node->op == SW_OP_DIVIDE) return found ? -1 : 0;
  if (node->op == SW_OP_UPWIND) return found ? 1 : -1;
  return node->op == SW_OP_MULTIPLY || !sw_is_pointwise(node->op) ? found : -1;
}

// Whether a product has a constant factor whose value is 0.
static bool vanishes(const SwGraph *graph, SwExpr e) {
  for (;; e = graph->nodes[e].argument[0]) {
    const SwNode *node = &graph->nodes[e];
    if (sw_is_constant(graph, e)) return node->value == 0;
    if (node->op != SW_OP_MULTIPLY && node->op != SW_OP_DIVIDE && node->op != SW_OP_NEGATE) return false;
    const SwExpr last = node->argument[1];
    if (node->op == SW_OP_MULTIPLY && sw_is_constant(graph, last) && graph->nodes[last].value == 0) return true;
  }
}

static PetscErrorCode keep_rates(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  Split *split = context;
  SwGraph *graph = split->graph;
  SwNode node = graph->nodes[e];
  *image = SW_ZERO;
  if (is_rate(&node)) {
    *image = e;
  } else if (!images) {
    return PETSC_SUCCESS;
  } else if (node.op == SW_OP_ADD || node.op == SW_OP_SUBTRACT || node.op == SW_OP_NEGATE) {
    *image = sw_graph_rebuild(graph, e, images);
  } else if (node.op == SW_OP_IF && !has_rates(graph, node.argument[0])) {
    *image = sw_if(graph, node.argument[0], images[1], images[2]);
  } else {
    const int k = linear_argument(graph, &node);
    split->is_linear &= k >= 0;
    if (k < 0) return PETSC_SUCCESS;
    const SwExpr factor = node.op == SW_OP_MULTIPLY ? node.argument[1 - k] : SW_ONE;
    node.argument[k] = images[k];
    if (!vanishes(graph, factor)) *image = sw_graph_node(graph, node);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_split_rates(SwGraph *graph, SwExpr e, SwExpr *with_rates, SwExpr *rest, bool *is_linear) {
  Split split = {graph, true};
  PetscCall(sw_graph_map(graph, 1, &e, SW_USES_RATES, keep_rates, &split, with_rates));
  *is_linear = split.is_linear;
  return sw_graph_map(graph, 1, &e, SW_USES_RATES, drop_rate, graph, rest);
}

static PetscErrorCode expand_node(void *graph, SwExpr e, const SwExpr *images, SwExpr *image) {
  if (((SwGraph *)graph)->nodes[e].op == SW_OP_DT) return differentiate((Chain){.graph = graph}, images[0], image);
  *image = sw_graph_rebuild(graph, e, images);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_expand_rates(SwGraph *graph, SwExpr e, SwExpr *result) {
  return sw_graph_map(graph, 1, &e, SW_USES_RATES, expand_node, graph, result);
}

typedef struct {
  SwGraph *graph;
  bool exists;
} Integration;

static PetscErrorCode integrate_node(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  Integration *integration = context;
  SwGraph *graph = integration->graph;
  const SwNode node = graph->nodes[e];
  for (int k = 0; images && node.op != SW_OP_DT && k < sw_arity(&node); k++)
    if (!has_rates(graph, node.argument[k]) && sw_uses(graph, node.argument[k]) & (SW_USES_FIELDS | SW_USES_TIME))
      integration->exists = false;
  *image = node.op == SW_OP_DT ? node.argument[0] : sw_graph_rebuild(graph, e, images);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_time_integral(SwGraph *graph, SwExpr e, SwExpr *integral) {
  Integration integration = {graph, true};
  PetscCall(sw_graph_map(graph, 1, &e, SW_USES_RATES, integrate_node, &integration, integral));
  if (!integration.exists) *integral = SW_ZERO;
  return PETSC_SUCCESS;
}
