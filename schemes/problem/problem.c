#include "schemes/problem/problem.h"

#include "schemes/problem/callbacks.h"
#include "schemes/problem/differences.h"
#include "schemes/problem/plain_sweep.h"

static PetscErrorCode describe(SwIvp *problem, Vec state) {
  PetscCallMPI(MPI_Comm_size(problem->comm, &problem->ranks));
  PetscCall(VecGetSize(state, &problem->size));
  PetscCall(VecGetLocalSize(state, &problem->local_size));
  PetscCall(sw_ts_counters(problem->ts, &problem->counters));
  PetscCall(sw_given_capabilities(problem->ts, &problem->attached));
  PetscCall(sw_ivp_refresh(problem));
  problem->has_mass = problem->offers->mass_times != NULL;
  return problem->offers->evaluate ? PETSC_SUCCESS : sw_callbacks_create(problem);
}

PetscErrorCode sw_ivp_create(TS ts, bool adaptive, SwIvp **problem) {
  MPI_Comm comm = PetscObjectComm((PetscObject)ts);
  Vec state;
  PetscCall(TSGetSolution(ts, &state));
  PetscCheck(state, comm, PETSC_ERR_ARG_WRONGSTATE, "Call TSSetSolution first");
  PetscCall(PetscNew(problem));
  **problem = (SwIvp){.ts = ts, .comm = comm, .adaptive = adaptive};
  const PetscErrorCode code = describe(*problem, state);
  if (code) PetscCall(sw_ivp_destroy(problem));
  PetscCall(code);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_ivp_destroy(SwIvp **problem) {
  if (!*problem) return PETSC_SUCCESS;
  PetscCall(sw_vector_pool_destroy(&(*problem)->pool));
  PetscCall(sw_callbacks_destroy(*problem));
  PetscCall(VecDestroy(&(*problem)->eigenvector));
  return PetscFree(*problem);
}

// What was made from callbacks is settled at set-up.
PetscErrorCode sw_ivp_refresh(SwIvp *problem) {
  return problem->callbacks ? PETSC_SUCCESS : sw_given_copy(problem->attached, problem->offers, sizeof problem->offers);
}

PetscErrorCode sw_ivp_sweep(SwIvp *problem, SwSweep *sweep) {
  const SwCapabilities *offers = problem->offers;
  if (!offers->sweep) return sw_plain_sweep(problem, sweep);
  for (int i = 0; i < sweep->stage_count; i++) problem->counters->rhs_evaluations += sweep->stages[i].state >= 0;
  return offers->sweep(offers->context, sweep);
}

static bool offers_matrix(const SwIvp *problem) { return problem->offers->create_matrix && problem->offers->jacobian; }

bool sw_ivp_has_matrix(const SwIvp *problem) {
  if (problem->offers->prefers_no_matrix) return false;
  return offers_matrix(problem) || sw_callbacks_have_jacobians(problem) || sw_difference_has_matrix(problem);
}

PetscErrorCode sw_ivp_create_matrix(SwIvp *problem, SwPart part, Mat *jacobian) {
  if (offers_matrix(problem)) return problem->offers->create_matrix(problem->offers->context, part, jacobian);
  if (sw_callbacks_have_jacobians(problem)) return sw_callbacks_create_matrix(problem, part, jacobian);
  return sw_difference_create_matrix(problem, jacobian);
}

PetscErrorCode sw_ivp_jacobian(SwIvp *problem, SwPart part, PetscReal t, Vec u, Mat jacobian) {
  problem->counters->jacobians++;
  if (offers_matrix(problem)) return problem->offers->jacobian(problem->offers->context, part, t, u, jacobian);
  if (sw_callbacks_have_jacobians(problem)) return sw_callbacks_jacobian(problem, part, t, u, NULL, jacobian);
  const SwVectorFunction function = sw_part_function(problem, part);
  return sw_difference_jacobian(&function, t, u, jacobian);
}

PetscErrorCode sw_ivp_jacobian_times(SwIvp *problem, SwPart part, PetscReal t, Vec u, Vec v, Vec product) {
  const SwCapabilities *offers = problem->offers;
  if (offers->jacobian_times) return offers->jacobian_times(offers->context, part, t, u, v, product);
  const SwVectorFunction function = sw_part_function(problem, part);
  return sw_difference_times(&function, t, u, v, product);
}

PetscErrorCode sw_ivp_time_derivative(SwIvp *problem, SwPart part, PetscReal t, PetscReal h, Vec u, Vec derivative) {
  const SwCapabilities *offers = problem->offers;
  if (offers->autonomous) return VecZeroEntries(derivative);
  if (offers->time_derivative) return offers->time_derivative(offers->context, part, t, u, derivative);
  const SwVectorFunction function = sw_part_function(problem, part);
  return sw_difference_in_time(&function, t, h, u, derivative);
}

PetscErrorCode sw_ivp_transform(SwIvp *problem, SwTransform **transform) {
  *transform = NULL;
  if (problem->offers->get_transform) PetscCall(problem->offers->get_transform(problem->offers->context, transform));
  return PETSC_SUCCESS;
}
