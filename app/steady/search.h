// Finds a steady state: by Newton's method with a line search, and where that fails by pseudo-transient continuation.
#pragma once
#include "app/steady/equations.h"

typedef struct {
  bool found;
  bool by_continuation;
  double residual;   // the largest |f| that is left
  char failure[400]; // a sentence, if none was found
} SwSteadyResult;

// Starts from the equations' initial state, and leaves the steady one in u. Collective.
PetscErrorCode sw_steady_search(SwSteadyEquations *steady, Vec u, SwSteadyResult *result);
