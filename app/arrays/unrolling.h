// Writes a case's arrays out, member by member: q[3] becomes the field or definition q_3, and q[-1] becomes q_m1.
#pragma once
#include "app/arrays/declarations.h"

// The plain case borrows from the original and from the pool. *fits is false if its texts would be too long.
PetscErrorCode sw_unroll_case(SwArrays *arrays, SwCase *plain, bool *fits);
// Gathers the fields q_1, q_2, ... of that case's ODEs into one dataset q, and likewise q_1_t, q_2_t, ... into q_t.
PetscErrorCode sw_gather_members(const SwArrays *arrays, SwProblem *problem);
