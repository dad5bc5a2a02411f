// The weighted norm of an error (Hairer, Nørsett and Wanner 1993, section II.4), and the check for NaN. Functions that
// take the problem are collective, unless they say not.
#pragma once
#include "schemes/problem/workspace.h"

// The size of `error` against atol + rtol · max(|before|, |after|), with the TS's tolerances (scalars or vectors) and
// its kind of norm (root mean square by default). 1 is at the tolerance. It is NaN if an entry is. Vectors may repeat.
PetscErrorCode sw_ivp_error_norm(SwIvp *problem, Vec error, Vec before, Vec after, PetscReal *norm);
// That norm takes errors in unknowns of index 2 and 3 times h and h², with h the problem's step, or 1 if that is less.
// These say whether there are such unknowns, and weigh them so. Neither is collective.
bool sw_ivp_weighs_by_index(const SwIvp *problem);
PetscErrorCode sw_ivp_weigh_by_index(const SwIvp *problem, Vec error, Vec weighted);
// Whether one atol and one rtol hold for all entries, as an SwSweepNorm needs; if so, fills them in. Not collective.
bool sw_ivp_sweep_tolerances(const SwIvp *problem, SwSweepNorm *norm);
// The same norm as above, from what a sweep has found on each rank.
PetscErrorCode sw_ivp_sweep_norm(SwIvp *problem, const SwSweepNorm *local, PetscReal *norm);

// Fills in the results of a sweep's norm over this rank's entries, with its own tolerances.
PetscErrorCode sw_local_norm(Vec error, Vec before, Vec after, SwSweepNorm *norm);
PetscErrorCode sw_locally_finite(Vec vector, bool *finite);
// Replaces a flag by whether it holds on every rank.
PetscErrorCode sw_on_all_ranks(const SwIvp *problem, bool *holds);
