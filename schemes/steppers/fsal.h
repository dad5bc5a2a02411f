// First same as last (FSAL; Dormand and Prince 1980): f at the end of one step is f at the start of the next.
// All functions are collective.
#pragma once
#include "schemes/problem/problem.h"

typedef struct {
  Vec start, end;
  bool start_known, end_known;
} SwFsal;

// Makes `start` hold f(t, u), evaluating it unless the last step left it, and gives `end` room.
PetscErrorCode sw_fsal_prepare(SwFsal *rate, SwIvp *problem, PetscReal t, Vec u);
// After an accepted step.
void sw_fsal_advance(SwFsal *rate);
PetscErrorCode sw_fsal_archive(SwFsal *rate, SwIvp *problem, SwArchive *archive);
PetscErrorCode sw_fsal_destroy(SwFsal *rate);
