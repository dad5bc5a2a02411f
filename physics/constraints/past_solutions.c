#include "physics/constraints/past_solutions.h"

static int held(const SwPastSolutions *past) { return (int)PetscMin(past->count, SW_PAST_SOLUTIONS); }

PetscErrorCode sw_past_solutions_destroy(SwPastSolutions *past) {
  for (int n = 0; n < SW_PAST_SOLUTIONS; n++) {
    for (int group = 1; past->values[n] && group < past->groups; group++)
      PetscCall(VecDestroy(&past->values[n][group]));
    PetscCall(PetscFree(past->values[n]));
  }
  return PETSC_SUCCESS;
}

const Vec *sw_past_solution(const SwPastSolutions *past, double t) {
  for (int n = 0; n < held(past); n++)
    if (past->times[n] == t) return past->values[n];
  return NULL;
}

static PetscErrorCode make_room(SwPastSolutions *past, int n, const Vec *like) {
  if (past->values[n]) return PETSC_SUCCESS;
  PetscCall(PetscCalloc1(past->groups, &past->values[n]));
  for (int group = 1; group < past->groups; group++) PetscCall(VecDuplicate(like[group], &past->values[n][group]));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_past_solutions_keep(SwPastSolutions *past, double t, const Vec *values) {
  const int n = (int)(past->count++ % SW_PAST_SOLUTIONS);
  past->times[n] = t;
  PetscCall(make_room(past, n, values));
  for (int group = 1; group < past->groups; group++) PetscCall(VecCopy(values[group], past->values[n][group]));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_past_solutions_archive(SwPastSolutions *past, const Vec *like, SwArchive *archive) {
  PetscCall(archive->integers(archive, "constraint_past_count", 1, &past->count));
  PetscCall(archive->reals(archive, "constraint_past_times", SW_PAST_SOLUTIONS, past->times));
  for (int n = 0; n < held(past); n++) {
    PetscCall(make_room(past, n, like));
    for (int group = 1; group < past->groups; group++) {
      char name[64];
      snprintf(name, sizeof name, "constraint_%d_past_%d", group, n);
      PetscCall(archive->vector(archive, name, past->values[n][group]));
    }
  }
  return PETSC_SUCCESS;
}
