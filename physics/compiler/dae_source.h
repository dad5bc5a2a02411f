// Writes the functions that a system without a grid needs for a mass matrix, or for its reduction.
#pragma once
#include "physics/compiler/ode_functions.h"
#include "physics/problem/facts.h"

// Those that a problem does not need are NULL. Those of a reduction take the fields, the implicit unknowns and the
// coupling as their u.
typedef enum {
  SW_MASS_TIMES, // these three are as in SwCapabilities, with `delta` for v
  SW_UNCONSERVED_TIMES,
  SW_CONSERVED,
  SW_CONSISTENT_STATE,
  SW_REDUCED_RATES,
  // The residuals and then F, or the invariants: their Jacobian by the fields and unknowns, with time and values.
  SW_LINEARISED_RATES,
  SW_LINEARISED_INVARIANTS,
  SW_FIRST_BLOCK // for each block, its residuals' Jacobian by its own unknowns, with values
} SwDaeFunction;

// Defines `functions`, an array by SwDaeFunction.
PetscErrorCode sw_write_dae_functions(const SwProblem *problem, const SwFacts *facts, SwSource *source);
