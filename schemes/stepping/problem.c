#include "schemes/stepping/problem.h"

#include "schemes/stepping/callbacks.h"
#include "schemes/stepping/control.h"
#include "schemes/stepping/differences.h"
#include "schemes/stepping/plain_sweep.h"

#include <petsc/private/tsimpl.h>

// The pool owns all its vectors, lent or not, so that none is lost when an error ends a step.
typedef struct SwScratch {
  int count, idle; // the first `idle` of the vectors are not lent
  Vec *vectors;
} SwScratch;

static PetscErrorCode describe(SwProblem *problem) {
  TS ts = problem->ts;
  SwCapabilities *attached;
  PetscCallMPI(MPI_Comm_size(problem->comm, &problem->ranks));
  PetscCall(VecGetSize(ts->vec_sol, &problem->size));
  PetscCall(VecGetLocalSize(ts->vec_sol, &problem->local_size));
  PetscCall(sw_ts_counters(ts, &problem->counters));
  PetscCall(PetscNew(&problem->scratch));
  PetscCall(sw_capabilities_find(ts, &attached));
  problem->offers = attached;
  problem->adaptive =
      ts->adapt && ((PetscObject)ts->adapt)->type_name && sw_control_is_adaptive(sw_control_of(ts->adapt));
  if (!attached || !attached->evaluate) PetscCall(sw_callbacks_create(problem, attached));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_problem_create(TS ts, SwProblem **problem) {
  MPI_Comm comm = PetscObjectComm((PetscObject)ts);
  PetscCheck(ts->vec_sol, comm, PETSC_ERR_ARG_WRONGSTATE, "Call TSSetSolution first");
  PetscCall(PetscNew(problem));
  (*problem)->ts = ts;
  (*problem)->comm = comm;
  const PetscErrorCode code = describe(*problem);
  if (code) PetscCall(sw_problem_destroy(problem));
  PetscCall(code);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_problem_destroy(SwProblem **problem) {
  if (!*problem) return PETSC_SUCCESS;
  SwScratch *scratch = (*problem)->scratch;
  if (scratch) {
    for (int i = 0; i < scratch->count; i++) PetscCall(VecDestroy(&scratch->vectors[i]));
    PetscCall(PetscFree(scratch->vectors));
    PetscCall(PetscFree(scratch));
  }
  PetscCall(sw_callbacks_destroy(*problem));
  PetscCall(VecDestroy(&(*problem)->eigenvector));
  return PetscFree(*problem);
}

PetscErrorCode sw_problem_create_vector(const SwProblem *problem, Vec *vector) {
  return VecDuplicate(problem->ts->vec_sol, vector);
}

PetscErrorCode sw_problem_borrow(SwProblem *problem, Vec *vector) {
  SwScratch *scratch = problem->scratch;
  if (scratch->idle) {
    *vector = scratch->vectors[--scratch->idle];
    return PETSC_SUCCESS;
  }
  Vec *grown;
  PetscCall(sw_problem_create_vector(problem, vector));
  PetscCall(PetscMalloc1(scratch->count + 1, &grown));
  PetscCall(PetscArraycpy(grown, scratch->vectors, scratch->count));
  PetscCall(PetscFree(scratch->vectors));
  scratch->vectors = grown;
  scratch->vectors[scratch->count++] = *vector;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_problem_give_back(SwProblem *problem, Vec *vector) {
  SwScratch *scratch = problem->scratch;
  if (!*vector) return PETSC_SUCCESS;
  int i = scratch->idle;
  while (i < scratch->count && scratch->vectors[i] != *vector) i++;
  PetscCheck(i < scratch->count, PETSC_COMM_SELF, PETSC_ERR_PLIB, "This vector was not borrowed");
  scratch->vectors[i] = scratch->vectors[scratch->idle];
  scratch->vectors[scratch->idle++] = *vector;
  *vector = NULL;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_problem_evaluate(SwProblem *problem, SwPart part, PetscReal t, Vec u, Vec f) {
  const SwCapabilities *offers = problem->offers;
  if (part == SW_NONSTIFF && offers->nonstiff_is_zero) return VecZeroEntries(f);
  problem->counters->rhs_evaluations++;
  if (offers->evaluate) return offers->evaluate(offers->context, part, t, u, f);
  return sw_callbacks_evaluate(problem, part, t, u, f);
}

PetscErrorCode sw_problem_sweep(SwProblem *problem, SwSweep *sweep) {
  const SwCapabilities *offers = problem->offers;
  if (!offers->sweep) return sw_plain_sweep(problem, sweep);
  for (int i = 0; i < sweep->stage_count; i++) problem->counters->rhs_evaluations += sweep->stages[i].state >= 0;
  return offers->sweep(offers->context, sweep);
}

static bool offers_matrix(const SwProblem *problem) {
  return problem->offers->create_matrix && problem->offers->jacobian;
}

bool sw_problem_has_matrix(const SwProblem *problem) {
  if (problem->offers->prefers_no_matrix) return false;
  return offers_matrix(problem) || sw_callbacks_have_jacobians(problem) || sw_difference_has_matrix(problem);
}

PetscErrorCode sw_problem_create_matrix(SwProblem *problem, SwPart part, Mat *jacobian) {
  if (offers_matrix(problem)) return problem->offers->create_matrix(problem->offers->context, part, jacobian);
  if (sw_callbacks_have_jacobians(problem)) return sw_callbacks_create_matrix(problem, part, jacobian);
  return sw_difference_create_matrix(problem, jacobian);
}

PetscErrorCode sw_problem_jacobian(SwProblem *problem, SwPart part, PetscReal t, Vec u, Mat jacobian) {
  problem->counters->jacobians++;
  if (offers_matrix(problem)) return problem->offers->jacobian(problem->offers->context, part, t, u, jacobian);
  if (sw_callbacks_have_jacobians(problem)) return sw_callbacks_jacobian(problem, part, t, u, jacobian);
  return sw_difference_jacobian(problem, part, t, u, jacobian);
}

PetscErrorCode sw_problem_jacobian_times(SwProblem *problem, SwPart part, PetscReal t, Vec u, Vec v, Vec product) {
  const SwCapabilities *offers = problem->offers;
  if (offers->jacobian_times) return offers->jacobian_times(offers->context, part, t, u, v, product);
  return sw_difference_times(problem, part, t, u, v, product);
}

PetscErrorCode sw_problem_time_derivative(SwProblem *problem, SwPart part, PetscReal t, PetscReal h, Vec u,
                                          Vec derivative) {
  const SwCapabilities *offers = problem->offers;
  if (offers->autonomous) return VecZeroEntries(derivative);
  if (offers->time_derivative) return offers->time_derivative(offers->context, part, t, u, derivative);
  return sw_difference_in_time(problem, part, t, h, u, derivative);
}

PetscErrorCode sw_problem_transform(SwProblem *problem, SwTransform **transform) {
  *transform = NULL;
  if (problem->offers->get_transform) PetscCall(problem->offers->get_transform(problem->offers->context, transform));
  return PETSC_SUCCESS;
}
