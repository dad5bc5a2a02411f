// Solves for the implicit unknowns of a reduction, and differentiates through them. The result depends on the state
// alone, and on no earlier solve. Nothing here communicates.
#pragma once
#include "physics/compiler/dae_source.h"

#include <petscblaslapack.h>

typedef struct {
  const SwReduction *reduction;
  SwOdeFunction *const *functions;
  const SwParameterValue *constants;
  int fields, count;
  double *x;       // the fields, the unknowns and the coupling
  double *factors; // of each block in turn, each followed by its residuals
  double *before, *step;
  PetscBLASInt *pivots;
  int failed_block; // of the last solve, if that failed
} SwImplicitUnknowns;

// Fill in the first four members.
PetscErrorCode sw_implicit_unknowns_create(SwImplicitUnknowns *unknowns);
PetscErrorCode sw_implicit_unknowns_destroy(SwImplicitUnknowns *unknowns);

// Sets x from the state u, which holds the first guesses. Gives false if there is no solution to be found from them.
bool sw_implicit_solve(SwImplicitUnknowns *unknowns, double t, const double *u);

// After a solve: evaluates SW_LINEARISED_RATES or SW_LINEARISED_INVARIANTS, which has so many rows beyond the
// residuals. In those rows, the columns of the fields and of the time then hold derivatives through the unknowns too.
void sw_implicit_linearise(const SwImplicitUnknowns *unknowns, SwDaeFunction function, double t, int extra_rows,
                           double *matrix);
