// Geometric multigrid for a matrix on a DMDA of any size, with Galerkin coarse operators, so that it needs to know
// nothing of the equation or its boundaries.
#pragma once
#include "schemes/petsc_versions.h"

#include <stdbool.h>

// Makes the PC a PCMG with its interpolations, smoothers and coarse solver. It honours -pc_mg_levels. `flexible` says
// that the Krylov method around it lets the preconditioner vary. Collective.
PetscErrorCode sw_multigrid_set_up(DM grid, const double spacing[3], bool flexible, PC pc);
