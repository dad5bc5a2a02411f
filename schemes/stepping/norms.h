// The local halves of the norms and checks of problem.h, for code that reduces over ranks itself.
#pragma once
#include "schemes/stepping/problem.h"

// Fills in the results of a sweep's norm over this rank's entries, with its own tolerances.
PetscErrorCode sw_local_norm(Vec error, Vec before, Vec after, SwSweepNorm *norm);
PetscErrorCode sw_locally_finite(Vec vector, bool *finite);
// Replaces a flag by whether it holds on every rank.
PetscErrorCode sw_on_all_ranks(const SwProblem *problem, bool *holds);
