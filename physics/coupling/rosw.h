// PETSc's rosw leaves out the term h γ_i ∂f/∂t of stage i, and so falls to order 1 when f depends on time. This adds
// the term to f. Both functions are collective.
#pragma once
#include "physics/coupling/coupling.h"

// Takes the TS's post-stage hook.
PetscErrorCode sw_rosw_couple(SwCoupling *coupling, TS ts);
PetscErrorCode sw_rosw_add_time_term(SwCoupling *coupling, TS ts, Vec f);
