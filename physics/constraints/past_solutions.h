// The solutions from which the latest Jacobian matrices were assembled. A scheme keeps a preconditioner over many
// steps, and builds it again on resuming, when a new solve would not give the same bits. All functions are collective.
#pragma once
#include "schemes/archive.h"

enum { SW_PAST_SOLUTIONS = 4 };

// Start it with the first member.
typedef struct {
  int groups;
  PetscInt64 count; // ever kept
  double times[SW_PAST_SOLUTIONS];
  Vec *values[SW_PAST_SOLUTIONS]; // by group, from 1
} SwPastSolutions;

PetscErrorCode sw_past_solutions_destroy(SwPastSolutions *past);
// NULL if there is none for that time.
const Vec *sw_past_solution(const SwPastSolutions *past, double t);
// In place of the oldest.
PetscErrorCode sw_past_solutions_keep(SwPastSolutions *past, double t, const Vec *values);
PetscErrorCode sw_past_solutions_archive(SwPastSolutions *past, const Vec *like, SwArchive *archive);
