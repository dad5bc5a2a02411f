#include "schemes/solvers/shifted_matrix.h"

#include "schemes/problem/matrices.h"

static PetscErrorCode fill_real(Mat mass, Mat jacobian, double gamma, Mat *shifted) {
  if (!*shifted) {
    PetscCall(MatDuplicate(jacobian, MAT_COPY_VALUES, shifted));
  } else {
    // A program's own Jacobian may gain entries from call to call.
    MatInfo now, before;
    PetscCall(MatGetInfo(jacobian, MAT_GLOBAL_SUM, &now));
    PetscCall(MatGetInfo(*shifted, MAT_GLOBAL_SUM, &before));
    if (now.nz_used != before.nz_used) PetscCall(sw_let_pattern_grow(*shifted));
    PetscCall(
        MatCopy(jacobian, *shifted, now.nz_used == before.nz_used ? SAME_NONZERO_PATTERN : DIFFERENT_NONZERO_PATTERN));
  }
  PetscCall(MatScale(*shifted, -gamma));
  return mass ? sw_add_matrix(1, mass, *shifted) : MatShift(*shifted, 1);
}

static PetscErrorCode create_complex(Mat jacobian, Mat *shifted) {
  PetscInt first, end, *own, *others;
  PetscCall(MatGetOwnershipRange(jacobian, &first, &end));
  const PetscInt n = end - first;
  PetscCall(PetscCalloc2(n, &own, n, &others));
  for (PetscInt row = first; row < end; row++) {
    const PetscInt *columns;
    PetscInt length;
    PetscCall(MatGetRow(jacobian, row, &length, &columns, NULL));
    for (PetscInt k = 0; k < length; k++) (columns[k] >= first && columns[k] < end ? own : others)[row - first]++;
    PetscCall(MatRestoreRow(jacobian, row, &length, &columns, NULL));
  }
  PetscCall(MatCreate(PetscObjectComm((PetscObject)jacobian), shifted));
  PetscCall(MatSetSizes(*shifted, 2 * n, 2 * n, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(*shifted, MATAIJ));
  PetscCall(MatXAIJSetPreallocation(*shifted, 2, own, others, NULL, NULL));
  PetscCall(MatSetOption(*shifted, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  return PetscFree2(own, others);
}

// Sets, or adds, the entries of diagonal · I − γJ.
static PetscErrorCode fill_complex(double diagonal, Mat jacobian, double complex gamma, InsertMode mode, Mat shifted) {
  PetscInt first, end;
  PetscCall(MatGetOwnershipRange(jacobian, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    const PetscInt *columns;
    const PetscScalar *values;
    PetscInt length;
    PetscCall(MatGetRow(jacobian, row, &length, &columns, &values));
    for (PetscInt k = 0; k < length; k++) {
      const double re = diagonal * (columns[k] == row) - creal(gamma) * values[k], im = -cimag(gamma) * values[k];
      PetscCall(MatSetValuesBlocked(shifted, 1, &row, 1, &columns[k], (double[]){re, -im, im, re}, mode));
    }
    PetscCall(MatRestoreRow(jacobian, row, &length, &columns, &values));
  }
  return sw_finish_assembly(shifted);
}

PetscErrorCode sw_shifted_matrix(Mat mass, Mat jacobian, int width, double complex gamma, Mat *shifted) {
  if (width == 1) return fill_real(mass, jacobian, creal(gamma), shifted);
  if (!*shifted) PetscCall(create_complex(jacobian, shifted));
  if (!mass) return fill_complex(1, jacobian, gamma, INSERT_VALUES, *shifted);
  PetscCall(MatZeroEntries(*shifted));
  PetscCall(fill_complex(0, jacobian, gamma, ADD_VALUES, *shifted));
  return fill_complex(0, mass, -1, ADD_VALUES, *shifted);
}
