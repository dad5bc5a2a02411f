// The linear solver for (shift I − J) that suits a problem's size and structure.
#pragma once
#include "schemes/capabilities.h"

typedef struct {
  int dimension;        // 0 for ODEs
  int fields;           // unknowns a point
  int derivative_order; // the highest in the part that J belongs to; 0 if points are not coupled
  PetscInt64 unknowns;  // over all ranks
} SwOperatorShape;

// What SwCapabilities.choose_solver does. The solver's operators are set already; options are applied after it.
// Collective.
PetscErrorCode sw_choose_solver(SwOperatorShape shape, KSP solver);
