#include "schemes/solvers/true_residual.h"

#include <petsc/private/kspimpl.h>

PetscErrorCode sw_ksp_prefer_true_residual(KSP ksp) {
  const struct _p_PetscObject *object = (PetscObject)ksp;
  const PetscInt *support = ksp->normsupporttable[KSP_NORM_UNPRECONDITIONED];
  PetscBool side_given, norm_given, one_pass;
  PetscCall(PetscOptionsHasName(object->options, object->prefix, "-ksp_pc_side", &side_given));
  PetscCall(PetscOptionsHasName(object->options, object->prefix, "-ksp_norm_type", &norm_given));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPPREONLY, &one_pass));
  if (side_given || norm_given || one_pass || !(support[PC_LEFT] || support[PC_RIGHT])) return PETSC_SUCCESS;
  PetscCall(KSPSetPCSide(ksp, support[PC_RIGHT] > support[PC_LEFT] ? PC_RIGHT : PC_LEFT));
  return KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED);
}
