// Geometric multigrid for a matrix on a mesh of any size, with Galerkin coarse operators (Trottenberg, Oosterlee and
// Schüller 2001), so that it needs to know nothing of the equation or its boundaries.
#pragma once
#include "physics/mesh/mesh.h"

// Makes the PC a PCMG with its interpolations, smoothers and coarse solver. It honours -pc_mg_levels. `flexible` says
// that the Krylov method around it lets the preconditioner vary. Collective.
PetscErrorCode sw_multigrid_set_up(const SwMesh *mesh, int fields, bool flexible, PC pc);
