#include "schemes/stepwell.h"

PetscErrorCode sw_ts_counters(TS ts, SwCounters **counters) {
  static const char key[] = "stepwell_counters";
  PetscContainer container;
  PetscCall(PetscObjectQuery((PetscObject)ts, key, (PetscObject *)&container));
  if (container) return PetscContainerGetPointer(container, (void **)counters);
  PetscCall(PetscNew(counters));
  return sw_compose_memory((PetscObject)ts, key, *counters);
}

PetscErrorCode sw_ts_get_counters(TS ts, SwCounters *counters) {
  SwCounters *totals;
  PetscInt nonlinear, linear;
  PetscCall(sw_ts_counters(ts, &totals));
  PetscCall(TSGetSNESIterations(ts, &nonlinear));
  PetscCall(TSGetKSPIterations(ts, &linear));
  *counters = *totals;
  counters->nonlinear_iterations += nonlinear;
  counters->linear_iterations += linear;
  return PETSC_SUCCESS;
}
