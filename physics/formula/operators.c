#include "physics/formula/operators.h"

#include "physics/formula/calculus.h"

static bool has_fields(const SwGraph *graph, SwExpr e) { return sw_uses(graph, e) & SW_USES_FIELDS; }

static PetscErrorCode plain_derivative(SwGraph *graph, int axis, int order, SwExpr e, SwExpr *result) {
  if (has_fields(graph, e)) {
    *result = sw_along(graph, SW_OP_D1 + order - 1, axis, e, SW_ZERO);
    return PETSC_SUCCESS;
  }
  *result = e;
  for (int n = 0; n < order; n++) PetscCall(sw_partial(graph, *result, sw_leaf(graph, SW_OP_COORDINATE, axis), result));
  return PETSC_SUCCESS;
}

typedef struct {
  SwGraph *graph;
  int axis;
  int budget; // of nodes that the search for fluxes may visit: a sum in a graph can have exponentially many terms
} Direction;

enum { SEARCH_BUDGET = 500 };

// Whether some term of e has a first derivative along the axis as a factor.
static bool has_flux(Direction *d, SwExpr e) {
  const SwNode *node = &d->graph->nodes[e];
  if (!(node->uses & SW_USES_DERIVATIVES) || --d->budget < 0) return false;

  switch (node->op) {
  case SW_OP_D1: return node->index == d->axis;
  case SW_OP_ADD:
  case SW_OP_SUBTRACT:
  case SW_OP_MULTIPLY: return has_flux(d, node->argument[0]) || has_flux(d, node->argument[1]);
  case SW_OP_NEGATE:
  case SW_OP_DIVIDE: return has_flux(d, node->argument[0]);
  default: return false;
  }
}

// ∂(a ∂b)
static PetscErrorCode flux(SwGraph *graph, int axis, SwExpr a, SwExpr b, SwExpr *result) {
  if (!(sw_uses(graph, a) & (SW_USES_SPACE | SW_USES_FIELDS))) {
    PetscCall(plain_derivative(graph, axis, 2, b, result));
    *result = sw_multiply(graph, a, *result);
  } else if (has_fields(graph, a) || has_fields(graph, b)) {
    *result = sw_along(graph, SW_OP_FLUX, axis, a, b);
  } else {
    PetscCall(plain_derivative(graph, axis, 1, b, result));
    PetscCall(plain_derivative(graph, axis, 1, sw_multiply(graph, a, *result), result));
  }
  return PETSC_SUCCESS;
}

// ∂(factor · e)
static PetscErrorCode differentiate_product(Direction *d, SwExpr factor, SwExpr e, SwExpr *result) {
  SwGraph *graph = d->graph;
  const SwNode node = graph->nodes[e];
  SwExpr a = node.argument[0], b = node.argument[1];
  switch (has_flux(d, e) ? node.op : SW_OP_NUMBER) {
  case SW_OP_D1: return flux(graph, d->axis, factor, a, result);
  case SW_OP_DIVIDE: return differentiate_product(d, sw_divide(graph, factor, b), a, result);
  case SW_OP_MULTIPLY:
    if (!has_flux(d, b)) return differentiate_product(d, sw_multiply(graph, factor, b), a, result);
    return differentiate_product(d, sw_multiply(graph, factor, a), b, result);
  case SW_OP_NEGATE:
  case SW_OP_ADD:
  case SW_OP_SUBTRACT:
    PetscCall(differentiate_product(d, factor, a, &a));
    PetscCall(differentiate_product(d, factor, b, &b));
    *result = sw_binary(graph, node.op, a, b);
    return PETSC_SUCCESS;
  default: return plain_derivative(graph, d->axis, 1, sw_multiply(graph, factor, e), result);
  }
}

PetscErrorCode sw_derivative(SwGraph *graph, int axis, int order, SwExpr e, SwExpr *result) {
  if (order > 1) return plain_derivative(graph, axis, order, e, result);
  return differentiate_product(&(Direction){graph, axis, SEARCH_BUDGET}, SW_ONE, e, result);
}

PetscErrorCode sw_build_laplacian(SwGraph *graph, int dimension, SwExpr e, SwExpr *result) {
  if (!has_fields(graph, e)) return sw_divergence(graph, dimension, sw_unary(graph, SW_OP_GRAD, e), result);
  *result = sw_along(graph, SW_OP_LAPLACIAN, dimension, e, SW_ZERO);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_upwind(SwGraph *graph, int axis, SwExpr velocity, SwExpr e, SwExpr *result) {
  if (has_fields(graph, e)) {
    *result = sw_along(graph, SW_OP_UPWIND, axis, velocity, e);
  } else {
    PetscCall(plain_derivative(graph, axis, 1, e, result));
    *result = sw_multiply(graph, velocity, *result);
  }
  return PETSC_SUCCESS;
}

// A vector is Σ a ∇b. Gives its component Σ a ∂b along an axis, or the derivative of that along the same axis.
static PetscErrorCode component(SwGraph *graph, int axis, SwExpr vector, bool differentiated, SwExpr *result) {
  SwList nodes;
  SwExpr a, term = SW_ZERO;
  PetscCall(sw_graph_schedule(graph, 1, &vector, SW_IS_VECTOR, &nodes));
  *result = SW_ZERO;
  for (int i = 0; i < nodes.count; i++) {
    const SwNode node = graph->nodes[nodes.items[i]];
    if (node.op != SW_OP_GRAD) continue;
    PetscCall(sw_partial(graph, vector, nodes.items[i], &a));
    if (differentiated) PetscCall(flux(graph, axis, a, node.argument[0], &term));
    else PetscCall(sw_derivative(graph, axis, 1, node.argument[0], &term));
    *result = sw_add(graph, *result, differentiated ? term : sw_multiply(graph, a, term));
  }
  return sw_list_destroy(&nodes);
}

PetscErrorCode sw_divergence(SwGraph *graph, int dimension, SwExpr vector, SwExpr *result) {
  if (!sw_is_vector(graph, vector)) return sw_derivative(graph, 0, 1, vector, result);
  SwExpr sum = SW_ZERO, term = SW_ZERO;
  for (int axis = 0; axis < dimension; axis++) {
    PetscCall(component(graph, axis, vector, true, &term));
    sum = sw_add(graph, sum, term);
  }
  *result = sum;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_dot(SwGraph *graph, int dimension, SwExpr a, SwExpr b, SwExpr *result) {
  SwExpr sum = SW_ZERO, left = SW_ZERO, right = SW_ZERO;
  for (int axis = 0; axis < dimension; axis++) {
    PetscCall(component(graph, axis, a, false, &left));
    PetscCall(component(graph, axis, b, false, &right));
    sum = sw_add(graph, sum, sw_multiply(graph, left, right));
  }
  *result = sum;
  return PETSC_SUCCESS;
}

int sw_operator_order(const SwNode *node, int axis) {
  if (node->op == SW_OP_LAPLACIAN) return axis < node->index ? 2 : 0;
  if (axis >= 0 && axis != node->index) return 0;
  if (node->op >= SW_OP_D1 && node->op <= SW_OP_D4) return (int)node->op - SW_OP_D1 + 1;
  return node->op == SW_OP_FLUX ? 2 : node->op == SW_OP_UPWIND;
}
