// The linear solver for (shift I − J) that suits a problem's size and structure.
#pragma once
#include "schemes/capabilities.h"

// What SwCapabilities.choose_solver does: a direct solve for ODEs and in 1-D, and beyond that GMRES with multigrid.
// `grid` is a DMDA of any stencil width, or NULL for ODEs; `spacing` is that of its points. The solver needs no
// operators yet. Collective.
PetscErrorCode sw_choose_solver(DM grid, const double spacing[3], KSP solver);
