// Symbolic derivatives of pointwise expressions.
// Where a root or a power has an infinite slope at 0, the slope is taken as 0, so that a Jacobian stays finite.
#pragma once
#include "physics/formula/traversal.h"

// The derivative of a pointwise node, given those of its arguments.
SwExpr sw_chain_rule(SwGraph *graph, SwExpr node, const SwExpr derivatives[3]);

// The derivative of a leaf or an operator.
typedef SwExpr SwSeed(SwGraph *graph, SwExpr node, const void *context);

// Nodes that have none of the flags `through` have the derivative 0.
PetscErrorCode sw_differentiate(SwGraph *graph, int count, const SwExpr *roots, unsigned through, SwSeed *seed,
                                const void *context, SwExpr *derivatives);

// With respect to one leaf or operator, all others being held fixed.
PetscErrorCode sw_partial(SwGraph *graph, SwExpr e, SwExpr variable, SwExpr *derivative);

// e with every occurrence of one node replaced.
PetscErrorCode sw_substitute(SwGraph *graph, SwExpr e, SwExpr from, SwExpr to, SwExpr *result);

// The first variation, in the leaves SW_OP_VARIATION and SW_OP_TIME_VARIATION. `of` is SW_USES_FIELDS, with or without
// SW_USES_TIME.
PetscErrorCode sw_variations(SwGraph *graph, int count, const SwExpr *roots, unsigned of, SwExpr *variations);
