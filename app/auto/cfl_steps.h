// Steps under `method: weno`, where the CFL condition sets them and no tolerance does. All functions are collective.
#pragma once
#include "app/auto/advice.h"
#include "app/setup/stepping.h"

// The choice of `auto`.
PetscErrorCode sw_choose_for_cfl_steps(const SwSetup *setup, const SwStepping *stepping, const SwPosition *at,
                                       SwAdvice *advice);

// Shortens a step for what the waves' speeds do not tell. The scheme is NULL for one of PETSc's.
PetscErrorCode sw_limit_cfl_step(const SwSetup *setup, const SwStepping *stepping, const SwScheme *scheme,
                                 const SwPosition *at, double *step);
