// Which members of a case's arrays are fields, and which are definitions.
#pragma once
#include "app/arrays/indices.h"

typedef struct {
  const SwCase *settings;
  SwArrayReader reader;
  SwProblem *workshop;     // owns the reader's scope
  SwStatement **equations; // in the case's order, as are
  SwStatement **definitions;
  int64_t members; // that are fields, of all arrays
} SwArrays;

// Destroy the arrays after a refusal too. What is not destroyed lives in the pool.
PetscErrorCode sw_arrays_read(const SwCase *settings, SwPool *pool, SwArrays *arrays);
PetscErrorCode sw_arrays_destroy(SwArrays *arrays);

// The word or member whose time derivative is the first in an equation, or NULL; and the order of that derivative.
const SwEquationPiece *sw_equation_subject(const SwStatement *equation, int *order);
