#include "physics/mesh/means.h"

PetscErrorCode sw_field_mean(const SwMesh *mesh, Vec v, int fields, int field, double *mean) {
  const double *values;
  double sum = 0;
  PetscCall(VecGetArrayRead(v, &values));
  for (ptrdiff_t i = 0, count = sw_block_points(mesh); i < count; i++)
    sum += sw_share(mesh, i) * values[i * fields + field];
  PetscCall(VecRestoreArrayRead(v, &values));
  PetscCallMPI(MPI_Allreduce(&sum, mean, 1, MPI_DOUBLE, MPI_SUM, mesh->comm));
  *mean /= (double)(mesh->grid.points[0] * mesh->grid.points[1] * mesh->grid.points[2]);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_remove_mean(const SwMesh *mesh, Vec v, double *mean) {
  PetscCall(sw_field_mean(mesh, v, 1, 0, mean));
  return VecShift(v, -*mean);
}
