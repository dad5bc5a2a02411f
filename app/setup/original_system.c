#include "app/setup/original_system.h"

#include "app/setup/case_problem.h"

// Up to this many unknowns, factors of the whole Jacobian cost less than the substitution does.
enum { FEW_UNKNOWNS = 32 };

struct SwOriginalSystem {
  MPI_Comm comm;
  SwCase settings;
  SwProblem *problem;
  SwData *data;
  SwSystem *system;
};

static PetscErrorCode create_ts(void *context, TS *ts) {
  SwOriginalSystem *original = context;
  Vec state;
  if (!original->system) {
    PetscCall(sw_case_problem(original->comm, &original->settings, &original->problem, &original->data, &(void *){0}));
    PetscCall(sw_system_create(original->comm, original->problem, &original->settings.tuning, &original->system));
  }
  PetscCall(sw_system_create_vector(original->system, &state));
  PetscCall(TSCreate(original->comm, ts));
  if (sw_system_dm(original->system)) PetscCall(TSSetDM(*ts, sw_system_dm(original->system)));
  PetscCall(TSSetSolution(*ts, state));
  PetscCall(VecDestroy(&state));
  return sw_capabilities_attach(*ts, sw_system_capabilities(original->system));
}

// The solves for eliminated fields have a history, which a checkpoint would lack. A DAE's index may be reduced in
// another way, with another Jacobian off its constraints.
PetscErrorCode sw_original_system_offer(const SwCase *settings, SwSystem *system, SwOriginalSystem **original) {
  const SwProblem *problem = sw_system_problem(system);
  const SwSensitivities *by = &problem->sensitivities;
  if (!by->count || sw_system_size(system) <= FEW_UNKNOWNS || sw_system_facts(system)->eliminated_count ||
      (problem->reduction && !problem->reduction->keeps_mass))
    return PETSC_SUCCESS;
  PetscCall(PetscNew(original));
  **original = (SwOriginalSystem){sw_system_comm(system), .settings = *settings};
  (*original)->settings.sensitivities.count = 0;
  sw_system_capabilities(system)->sensitivities = (SwSensitivityBlocks){by->count, by->fields, *original, create_ts};
  return PETSC_SUCCESS;
}

PetscErrorCode sw_original_system_destroy(SwOriginalSystem **handle) {
  if (!*handle) return PETSC_SUCCESS;
  PetscCall(sw_system_destroy(&(*handle)->system));
  PetscCall(sw_problem_destroy(&(*handle)->problem));
  PetscCall(sw_data_destroy(&(*handle)->data));
  return PetscFree(*handle);
}
