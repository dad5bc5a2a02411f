// Whether M u' = f fixes every unknown, as it does if the pencil M − γJ is regular (Hairer and Wanner 1996, VII.1).
#pragma once
#include "physics/problem/problem.h"
#include "schemes/capabilities.h"

// Refuses if it is singular at the initial state, and names the field that is most at large. Collective.
PetscErrorCode sw_check_determined(const SwProblem *problem, const SwCapabilities *offers, Vec u);
