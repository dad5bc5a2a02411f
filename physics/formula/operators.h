// Builds derivatives in space. Those of a formula without fields are taken exactly; the others become operator nodes.
// A vector is a sum of gradients with scalar factors, and lasts only until a divergence or a product consumes it.
#pragma once
#include "physics/formula/traversal.h"

// The first to fourth derivative along an axis. ∂(a ∂b) is built in flux form, and so ∂(∂b) as the second derivative.
PetscErrorCode sw_derivative(SwGraph *graph, int axis, int order, SwExpr e, SwExpr *result);
PetscErrorCode sw_build_laplacian(SwGraph *graph, int dimension, SwExpr e, SwExpr *result);
PetscErrorCode sw_upwind(SwGraph *graph, int axis, SwExpr velocity, SwExpr e, SwExpr *result);
// A scalar counts as a vector along x.
PetscErrorCode sw_divergence(SwGraph *graph, int dimension, SwExpr vector, SwExpr *result);
PetscErrorCode sw_dot(SwGraph *graph, int dimension, SwExpr a, SwExpr b, SwExpr *result);

// How many derivatives a node takes of its last argument along an axis, or with a negative axis along any.
int sw_operator_order(const SwNode *node, int axis);
