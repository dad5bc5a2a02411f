#include "schemes/steppers/fsal.h"

#include "schemes/problem/archiving.h"

static PetscErrorCode make_room(SwFsal *rate, const SwIvp *problem) {
  if (rate->start) return PETSC_SUCCESS;
  PetscCall(sw_ivp_create_vector(problem, &rate->start));
  return sw_ivp_create_vector(problem, &rate->end);
}

PetscErrorCode sw_fsal_prepare(SwFsal *rate, SwIvp *problem, PetscReal t, Vec u) {
  PetscCall(make_room(rate, problem));
  if (!rate->start_known) PetscCall(sw_ivp_evaluate(problem, SW_WHOLE, t, u, rate->start));
  rate->start_known = true;
  return PETSC_SUCCESS;
}

void sw_fsal_advance(SwFsal *rate) {
  *rate = (SwFsal){.start = rate->end, .end = rate->start, .start_known = rate->end_known};
}

PetscErrorCode sw_fsal_archive(SwFsal *rate, SwIvp *problem, SwArchive *archive) {
  PetscCall(sw_archive_flag(archive, "rate_known", &rate->start_known));
  if (!rate->start_known) return PETSC_SUCCESS;
  PetscCall(make_room(rate, problem));
  return archive->vector(archive, "rate", rate->start);
}

PetscErrorCode sw_fsal_destroy(SwFsal *rate) {
  PetscCall(VecDestroy(&rate->start));
  return VecDestroy(&rate->end);
}
