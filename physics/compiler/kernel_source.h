// Writes one kernel over a row of points.
#pragma once
#include "physics/compiler/source.h"

// Defines `name`_`number`. slots[i] is the slot that holds the field or auxiliary of index i.
PetscErrorCode sw_write_kernel(SwSource *source, SwGraph *graph, const char *name, int number, const int *slots,
                               int count, const SwExpr *outputs);
