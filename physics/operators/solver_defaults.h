// The linear solver for (shift I − J) that suits a problem's size and structure.
#pragma once
#include "physics/mesh/mesh.h"

// What SwCapabilities.choose_solver does: a direct solve for ODEs and in 1-D, and beyond that GMRES with multigrid.
// The solver needs no operators yet. Collective.
PetscErrorCode sw_choose_solver(const SwMesh *mesh, int fields, KSP solver);
// The same with factors at any size, unless the options name a preconditioner.
PetscErrorCode sw_choose_direct_unless_asked(const SwMesh *mesh, int fields, KSP solver);
// Whether separable.h serves better than either, and the user has named no preconditioner.
PetscErrorCode sw_prefers_separation(const SwMesh *mesh, int fields, KSP solver, bool *prefers);
