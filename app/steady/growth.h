// Whether a steady state is linearly stable.
#pragma once
#include "app/steady/equations.h"

// The largest real part of the eigenvalues of the pencil (∂f/∂u, M), with round-off set to 0. Where all eigenvalues are
// known, those of the conserved totals are left out. NaN if nothing evolves, or if it would not be cheap. Collective.
PetscErrorCode sw_steady_growth_rate(SwSteadyEquations *steady, Vec u, double *rate);
