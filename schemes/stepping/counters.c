#include "schemes/stepwell.h"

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
