// Decides how a case's arrays are run. Written out, they work with everything; as loops, they may be large.
#pragma once
#include "app/arrays/declarations.h"
#include "app/arrays/looped_problem.h"

typedef struct {
  SwPool pool;
  SwArrays arrays;
  struct SwLoopedModel *loops; // or else NULL, and
  SwCase plain;                // is the case written out
} SwCaseArrays;

// NULL if the case has no arrays or sums. Destroy them after a refusal too.
PetscErrorCode sw_case_arrays_create(const SwCase *settings, SwCaseArrays **created);
PetscErrorCode sw_case_arrays_destroy(SwCaseArrays **handle);
