#include "schemes/problem/matrices.h"

PetscErrorCode sw_finish_assembly(Mat matrix) {
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY);
}

PetscErrorCode sw_let_pattern_grow(Mat matrix) {
  PetscCall(MatSetOption(matrix, MAT_NEW_NONZERO_LOCATION_ERR, PETSC_FALSE));
  return MatSetOption(matrix, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE);
}

PetscErrorCode sw_add_matrix(double weight, Mat matrix, Mat sum) {
  PetscInt first, end, length, room = 0;
  const PetscInt *columns;
  const PetscScalar *values;
  PetscScalar *weighted = NULL;
  PetscCall(sw_let_pattern_grow(sum));
  PetscCall(MatGetOwnershipRange(matrix, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    PetscCall(MatGetRow(matrix, row, &length, &columns, &values));
    if (length > room) {
      room = 2 * length;
      PetscCall(PetscFree(weighted));
      PetscCall(PetscMalloc1(room, &weighted));
    }
    for (PetscInt k = 0; k < length; k++) weighted[k] = weight * values[k];
    PetscCall(MatSetValues(sum, 1, &row, length, columns, weighted, ADD_VALUES));
    PetscCall(MatRestoreRow(matrix, row, &length, &columns, &values));
  }
  PetscCall(PetscFree(weighted));
  return sw_finish_assembly(sum);
}
