// A sparse Jacobian as a list of entries E, of which those at one place add up.
//
// Rows and columns beyond the state's size belong to intermediate values w, each a function of the state and of other
// such values: δf = E (δu, δw) in the upper rows, and δw = E (δu, δw) in the lower. So a sum over all unknowns, which
// would make ∂f/∂u dense, costs one row and one column.
#pragma once
#include "schemes/petsc_versions.h"

typedef struct {
  PetscInt order, count; // both 0 on ranks that hold none of the state
  const PetscInt *rows, *columns;
  const double *values;
} SwEntries;
