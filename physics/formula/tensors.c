#include "physics/formula/tensors.h"

#include "physics/formula/calculus.h"
#include "physics/formula/operators.h"

// The gradient of some vector in e, or SW_ZERO.
static PetscErrorCode find_tensor(SwGraph *graph, SwExpr e, SwExpr *found) {
  SwList nodes;
  *found = SW_ZERO;
  PetscCall(sw_graph_schedule(graph, 1, &e, SW_IS_VECTOR, &nodes));
  for (int i = 0; i < nodes.count; i++) {
    const SwNode *node = &graph->nodes[nodes.items[i]];
    if (node->op == SW_OP_GRAD && sw_is_vector(graph, node->argument[0])) *found = nodes.items[i];
  }
  return sw_list_destroy(&nodes);
}

PetscErrorCode sw_is_tensor(SwGraph *graph, SwExpr e, bool *is_tensor) {
  SwExpr found = SW_ZERO;
  if (sw_is_vector(graph, e)) PetscCall(find_tensor(graph, e, &found));
  *is_tensor = found != SW_ZERO;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_component(SwGraph *graph, int dimension, SwExpr e, int axis, SwExpr *component) {
  const SwExpr unit = sw_leaf(graph, SW_OP_UNIT, axis);
  SwExpr gradient, scalar;
  PetscCall(find_tensor(graph, e, &gradient));
  if (gradient == SW_ZERO) return sw_dot(graph, dimension, e, unit, component);
  while (gradient != SW_ZERO) {
    PetscCall(sw_dot(graph, dimension, graph->nodes[gradient].argument[0], unit, &scalar));
    PetscCall(sw_substitute(graph, e, gradient, sw_unary(graph, SW_OP_GRAD, scalar), &e));
    PetscCall(find_tensor(graph, e, &gradient));
  }
  *component = e;
  return PETSC_SUCCESS;
}
