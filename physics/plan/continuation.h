// A stencil near a boundary needs its operands at ghost points, but a user's formula need not mean anything outside the
// box. So functions of the coordinates are continued from inside: a conductance as its mirror image, which keeps the
// stencil symmetric, and any other by a parabola, unless it is an entire function and so its own continuation.
// Above a boundary order of 2, the polynomial has that degree, and serves smooth conductances too.
#pragma once
#include "physics/plan/neighbours.h"

// For an operator that stands under no other.
PetscErrorCode sw_continue_past_boundaries(const SwDifferences *d, SwExpr e, SwExpr *result);
