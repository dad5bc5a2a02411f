// Where a boundary condition decides the flux of an equation's conservative terms, closes them at that boundary and
// adds the flux itself as a source. The conserved total then changes by exactly that flux, at every order.
#pragma once
#include "physics/problem/problem.h"

PetscErrorCode sw_rewrite_boundary_fluxes(SwProblem *problem);
