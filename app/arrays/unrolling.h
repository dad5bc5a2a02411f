// Writes a case's arrays out, member by member.
#pragma once
#include "app/arrays/member_names.h"

// The plain case borrows from the original and from the pool. *fits is false if its texts would be too long.
PetscErrorCode sw_unroll_case(SwArrays *arrays, SwCase *plain, bool *fits);
