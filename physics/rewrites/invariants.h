// Which fields a reduction's invariants hold, and which of those they fix outright, as x = sin(t) does.
#pragma once
#include "physics/problem/problem.h"

// Sets each field's `depth` and `is_prescribed`, once the rest of the reduction is in place.
PetscErrorCode sw_note_what_invariants_hold(SwProblem *problem);
