#include "app/trust/field_sizes.h"

#include <math.h>

PetscErrorCode sw_field_sizes(const SwSystem *system, Vec state, double *sizes) {
  const int fields = sw_system_facts(system)->field_count;
  const double *values;
  PetscInt count;
  PetscCall(PetscArrayzero(sizes, fields));
  PetscCall(VecGetLocalSize(state, &count));
  PetscCall(VecGetArrayRead(state, &values));
  for (int field = 0; field < fields; field++)
    for (PetscInt i = field; i < count; i += fields)
      if (!(fabs(values[i]) <= sizes[field])) sizes[field] = isnan(values[i]) ? INFINITY : fabs(values[i]);
  PetscCall(VecRestoreArrayRead(state, &values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sizes, fields, MPI_DOUBLE, MPI_MAX, sw_system_comm(system)));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_field_tolerances(const SwSetup *setup, const SwStepping *stepping, double *atols) {
  if (setup->states->atol) return sw_field_sizes(setup->system, setup->states->atol, atols);
  for (int field = 0; field < sw_system_facts(setup->system)->field_count; field++) atols[field] = stepping->atol;
  return PETSC_SUCCESS;
}
