// Builds derivatives in space. Those of a formula without fields are taken exactly; the others become operator nodes.
// A vector is a sum of gradients and unit vectors with scalar factors, and lasts only until a divergence or a product
// consumes it.
#pragma once
#include "physics/formula/traversal.h"

// The first to fourth derivative along an axis. ∂(a ∂b) is built in flux form, and so ∂(∂b) as the second derivative.
PetscErrorCode sw_derivative(SwGraph *graph, int axis, int order, SwExpr e, SwExpr *result);
PetscErrorCode sw_build_laplacian(SwGraph *graph, int dimension, SwExpr e, SwExpr *result);
PetscErrorCode sw_upwind(SwGraph *graph, int axis, SwExpr velocity, SwExpr e, SwExpr *result);
// A scalar counts as a vector along x. A multiple c q of one of the vectors `flows` is carried by q's own face fluxes.
PetscErrorCode sw_divergence(SwGraph *graph, int dimension, SwExpr vector, SwList flows, SwExpr *result);
// At a side of the box, or with the axis SW_SURFACE on the surface of a domain.
SwExpr sw_outward_normal(SwGraph *graph, int dimension, int axis, int side);
PetscErrorCode sw_dot(SwGraph *graph, int dimension, SwExpr a, SwExpr b, SwExpr *result);

// How many derivatives a node takes of its last argument along an axis, or with a negative axis along any.
int sw_operator_order(const SwNode *node, int axis);
// The same for any of its arguments.
int sw_argument_order(const SwNode *node, int argument, int axis);

// ---- Conservative terms: the operators that are the derivative of a flux along their axis.

bool sw_has_flux(const SwNode *node, int axis);
// The flux of one, or of a sum of them with uniform factors.
PetscErrorCode sw_flux_of(SwGraph *graph, int axis, SwExpr e, SwExpr *flux);

// A closed term lets nothing through one side of its axis; an SW_OP_INFLOW beside it says what passes instead.
static inline bool sw_is_closed(const SwNode *term, int side) { return term->offset[side]; }
static inline SwExpr sw_closed(SwGraph *graph, SwExpr term, int side) {
  SwNode node = graph->nodes[term];
  node.offset[side] = 1;
  return sw_graph_node(graph, node);
}

// The operators in space that stand under no other. The caller destroys the list.
PetscErrorCode sw_outermost_operators(SwGraph *graph, int count, const SwExpr *roots, SwList *operators);
