// f at the end of one step, carried over as f at the start of the next. All functions are collective.
#pragma once
#include "schemes/stepping/problem.h"

typedef struct {
  Vec start, end;
  bool start_known, end_known;
} SwCarriedRate;

// Makes `start` hold f(t, u), evaluating it if it was not carried over, and gives `end` room.
PetscErrorCode sw_carried_rate_prepare(SwCarriedRate *rate, SwProblem *problem, PetscReal t, Vec u);
// After an accepted step.
void sw_carried_rate_advance(SwCarriedRate *rate);
PetscErrorCode sw_carried_rate_archive(SwCarriedRate *rate, SwProblem *problem, SwArchive *archive);
PetscErrorCode sw_carried_rate_destroy(SwCarriedRate *rate);
