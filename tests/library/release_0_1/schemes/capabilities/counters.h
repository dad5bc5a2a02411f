// The work done on a TS, over all the types that it has had.
#pragma once
#include "schemes/petsc_versions.h"

// An evaluation of one part of f counts as one.
typedef struct {
  PetscInt64 rhs_evaluations, jacobians, factorisations, nonlinear_iterations, linear_iterations;
} SwCounters;

// The running totals, which live as long as the TS. Our schemes add to them. Callbacks that serve PETSc's own types
// may add their evaluations, Jacobians and factorisations.
static inline PetscErrorCode sw_ts_counters(TS ts, SwCounters **counters) {
  const char *key = "stepwell_counters";
  PetscContainer container;
  PetscCall(PetscObjectQuery((PetscObject)ts, key, (PetscObject *)&container));
  if (container) return PetscContainerGetPointer(container, (void **)counters);
  PetscCall(PetscNew(counters));
  return sw_compose_memory((PetscObject)ts, key, *counters);
}
