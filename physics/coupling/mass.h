// PETSc's own types on a problem with a mass operator, which they get as the IFunction M u' − f.
#pragma once
#include "physics/coupling/coupling.h"

// Refuses a type that would give a wrong answer. Collective, as is the next.
PetscErrorCode sw_mass_couple(SwCoupling *coupling, TS ts);
// f ← the left side − f, also without a mass operator. In a conservative form, PETSc's u_t is the rate of what is
// conserved.
PetscErrorCode sw_mass_residual(const SwCoupling *coupling, PetscReal t, Vec u, Vec u_t, Vec f);
