// PETSc's irk, which needs an AIJ matrix, brings no preconditioner for its Kronecker product of it, and mixes up the
// entries of a state with several fields or on several ranks.
#pragma once
#include "physics/coupling/coupling.h"

// Sets the IJacobian and a direct solver, and hides the fields. Refuses several ranks, and a problem with no matrix.
PetscErrorCode sw_irk_couple(SwCoupling *coupling, TS ts);
