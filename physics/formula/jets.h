// Writes operators out by the chain rule, down to derivatives of the fields themselves.
// Such a derivative, a jet, is a field's node whose offset counts the derivatives along each axis.
#pragma once
#include "physics/formula/traversal.h"

PetscErrorCode sw_expand_to_jets(SwGraph *graph, SwExpr e, SwExpr *result);

// The derivative along an axis of an expression in jets.
PetscErrorCode sw_differentiate_jets(SwGraph *graph, int axis, int order, SwExpr e, SwExpr *result);
// The most derivatives along an axis in a jet of a field that has none along the others; −1 if there is no such jet.
PetscErrorCode sw_highest_jet(SwGraph *graph, SwExpr e, int field, int axis, int *order);
