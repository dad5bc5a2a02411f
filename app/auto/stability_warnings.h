// Tells a user whose own choice of scheme is at odds with the problem's eigenvalues. All functions are collective.
#pragma once
#include "app/auto/advice.h"
#include "app/setup/stepping.h"
#include "app/stability/linearisation.h"

// Warns if the fixed step is beyond the scheme's stability limit at the start.
PetscErrorCode sw_warn_of_unstable_step(const SwSetup *setup, const SwStepping *stepping, SwLinearisation linear,
                                        SwAdvice *advice);

// Warns if the scheme is a split one, and the round-off of its transform would grow to swamp the answer.
PetscErrorCode sw_warn_of_growing_round_off(const SwStepping *stepping, SwLinearisation linear, SwAdvice *advice);

// How far a stepping's scheme reaches along the negative real axis; INFINITY if that is no limit on it, or unknown.
PetscErrorCode sw_stepping_real_limit(const SwStepping *stepping, double *limit);
// Warns if stability holds the adaptive steps of a scheme with that limit.
PetscErrorCode sw_warn_of_stiffness(const SwSetup *setup, const SwStepping *stepping, double limit,
                                    const SwRecentSteps *recent, SwLinearisation linear, SwAdvice *advice);
