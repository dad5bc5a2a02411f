// The gradient of a vector is a tensor. It lasts only until a divergence, or a product with a vector before it,
// makes it a vector again.
#pragma once
#include "physics/formula/traversal.h"

PetscErrorCode sw_is_tensor(SwGraph *graph, SwExpr e, bool *is_tensor);
// Of a vector, a scalar. Of a tensor, the vector that it is with that component of each vector under a gradient.
PetscErrorCode sw_component(SwGraph *graph, int dimension, SwExpr e, int axis, SwExpr *component);
