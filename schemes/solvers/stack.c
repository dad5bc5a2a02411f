#include "schemes/solvers/stack.h"

PetscErrorCode sw_stack_create(const SwIvp *problem, int count, Vec *stack) {
  if (count == 1) return sw_ivp_create_vector(problem, stack);
  PetscCall(VecCreate(problem->comm, stack));
  PetscCall(VecSetSizes(*stack, count * problem->local_size, PETSC_DETERMINE));
  return VecSetType(*stack, VECSTANDARD);
}

PetscErrorCode sw_stack_pack(int count, const Vec *parts, Vec stack) {
  PetscScalar *all;
  PetscInt size;
  PetscCall(VecGetLocalSize(parts[0], &size));
  PetscCall(VecGetArrayWrite(stack, &all));
  for (int j = 0; j < count; j++) {
    const PetscScalar *values;
    PetscCall(VecGetArrayRead(parts[j], &values));
    for (PetscInt i = 0; i < size; i++) all[i * count + j] = values[i];
    PetscCall(VecRestoreArrayRead(parts[j], &values));
  }
  return VecRestoreArrayWrite(stack, &all);
}

PetscErrorCode sw_stack_unpack(Vec stack, int count, Vec *parts) {
  const PetscScalar *all;
  PetscInt size;
  PetscCall(VecGetLocalSize(parts[0], &size));
  PetscCall(VecGetArrayRead(stack, &all));
  for (int j = 0; j < count; j++) {
    PetscScalar *values;
    PetscCall(VecGetArrayWrite(parts[j], &values));
    for (PetscInt i = 0; i < size; i++) values[i] = all[i * count + j];
    PetscCall(VecRestoreArrayWrite(parts[j], &values));
  }
  return VecRestoreArrayRead(stack, &all);
}

PetscErrorCode sw_stack_create_operator(const SwIvp *problem, int count, PetscErrorCode (*multiply)(Mat, Vec, Vec),
                                        void *context, Mat *shell) {
  const PetscInt rows = count * problem->local_size;
  PetscCall(MatCreateShell(problem->comm, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, context, shell));
  return MatShellSetOperation(*shell, MATOP_MULT, (SwShellOperation)multiply);
}

PetscErrorCode sw_scale_pair(int width, double complex factor, Vec *x) {
  const double a = creal(factor), b = cimag(factor);
  if (width == 1) return sw_combine(x[0], 1, &a, x);
  PetscScalar *re, *im;
  PetscInt size;
  PetscCall(VecGetLocalSize(x[0], &size));
  PetscCall(VecGetArray(x[0], &re));
  PetscCall(VecGetArray(x[1], &im));
  for (PetscInt i = 0; i < size; i++) {
    const double product = a * re[i] - b * im[i];
    im[i] = a * im[i] + b * re[i];
    re[i] = product;
  }
  PetscCall(VecRestoreArray(x[0], &re));
  return VecRestoreArray(x[1], &im);
}
