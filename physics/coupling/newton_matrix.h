// The IJacobian, shift I − J, and its solver, for PETSc's own implicit types.
#pragma once
#include "physics/coupling/coupling.h"

// Where the stiff part has a transform, that solves or preconditions, and no matrix is allocated. Otherwise a matrix
// is filled only when the factors or the preconditioner in hand no longer serve. Collective.
PetscErrorCode sw_newton_matrix_couple(SwCoupling *coupling, TS ts);
