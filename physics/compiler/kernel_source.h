// Writes one kernel over a row of points.
#pragma once
#include "physics/compiler/source.h"

// Its parameter list and body, to follow a name. The outputs are pointwise in slots and their variations.
PetscErrorCode sw_write_kernel(SwSource *source, SwGraph *graph, int count, const SwExpr *formulas);
