// A diffusivity that changes sign at a boundary's value, as that of lap(u^2) does at u = 0, lets nothing through that
// boundary: the field is reflected about its value there, so the diffusivities on the two sides cancel.
#pragma once
#include "physics/problem/facts.h"

// The first condition that fixes its field at a constant where that is so, or where the diffusivity ceases to be
// finite; NULL if there is none, or the problem is a model in C. Not collective.
PetscErrorCode sw_find_blocked_flux(const SwProblem *problem, const SwFacts *facts, const SwCondition **blocked);
