// Gives stencils the ghost points that general boundary conditions decide.
#pragma once
#include "physics/plan/neighbours.h"

// Whether the stencil of an operator reads a ghost point that a general condition decides.
PetscErrorCode sw_reads_general_ghosts(const SwDifferences *d, SwExpr term, bool *reads);
// Puts those ghosts into its stencil, which has no auxiliaries. *near gains what tells whether a point reads any.
PetscErrorCode sw_put_in_ghosts(const SwDifferences *d, SwExpr term, SwExpr *stencil, SwExpr *near);
