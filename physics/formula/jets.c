#include "physics/formula/jets.h"

#include "physics/formula/geometry.h"
#include "physics/formula/operators.h"

PetscErrorCode sw_differentiate_jets(SwGraph *graph, int axis, int order, SwExpr e, SwExpr *result) {
  for (int n = 0; n < order; n++) PetscCall(sw_exact_derivative(graph, axis, e, &e));
  *result = e;
  return PETSC_SUCCESS;
}

static PetscErrorCode expand_node(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  SwGraph *graph = context;
  const SwNode node = graph->nodes[e];
  SwExpr term = SW_ZERO;
  if (!images || sw_is_pointwise(node.op)) {
    *image = sw_graph_rebuild(graph, e, images);
  } else if (node.op == SW_OP_LAPLACIAN) {
    *image = SW_ZERO;
    for (int axis = 0; axis < node.index; axis++) {
      PetscCall(sw_exact_derivative(graph, axis, images[0], &term));
      PetscCall(sw_exact_divergence(graph, axis, sw_divide(graph, term, sw_scale_factor(graph, axis)), &term));
      *image = sw_add(graph, *image, term);
    }
  } else if (node.op == SW_OP_INFLOW) {
    *image = SW_ZERO;
  } else if (node.op == SW_OP_DRIFT || node.op == SW_OP_CARRY || sw_is_curved(&node)) {
    PetscCall(sw_flux_of(graph, node.index, e, &term));
    PetscCall(sw_expand_to_jets(graph, term, &term));
    PetscCall((sw_is_curved(&node) ? sw_exact_divergence : sw_exact_derivative)(graph, node.index, term, image));
  } else if (node.op == SW_OP_FLUX || node.op == SW_OP_UPWIND) {
    PetscCall(sw_differentiate_jets(graph, node.index, 1, images[1], &term));
    PetscCall(
        sw_differentiate_jets(graph, node.index, node.op == SW_OP_FLUX, sw_multiply(graph, images[0], term), image));
  } else {
    PetscCall(sw_differentiate_jets(graph, node.index, (int)node.op - SW_OP_D1 + 1, images[0], image));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_expand_to_jets(SwGraph *graph, SwExpr e, SwExpr *result) {
  return sw_graph_map(graph, 1, &e, SW_USES_DERIVATIVES, expand_node, graph, result);
}

PetscErrorCode sw_highest_jet(SwGraph *graph, SwExpr e, int field, int axis, int *order) {
  SwList nodes;
  PetscCall(sw_graph_schedule(graph, 1, &e, SW_USES_FIELDS, &nodes));
  *order = -1;
  for (int i = 0; i < nodes.count; i++) {
    const SwNode *jet = &graph->nodes[nodes.items[i]];
    const bool is_across = jet->offset[0] + jet->offset[1] + jet->offset[2] == jet->offset[axis];
    if (jet->op == SW_OP_FIELD && jet->index == field && is_across) *order = PetscMax(*order, jet->offset[axis]);
  }
  return sw_list_destroy(&nodes);
}
