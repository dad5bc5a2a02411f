#include "schemes/solvers/true_residual.h"

#include "schemes/petsc_internals.h"
#include "schemes/solvers/options.h"

PetscErrorCode sw_ksp_prefer_true_residual(KSP ksp) {
  const PetscInt left = sw_ksp_true_residual_support(ksp, PC_LEFT), right = sw_ksp_true_residual_support(ksp, PC_RIGHT);
  PetscOptions options;
  const char *prefix;
  PetscCall(sw_options_of((PetscObject)ksp, &options, &prefix));
  PetscBool side_given, norm_given, one_pass;
  PetscCall(PetscOptionsHasName(options, prefix, "-ksp_pc_side", &side_given));
  PetscCall(PetscOptionsHasName(options, prefix, "-ksp_norm_type", &norm_given));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPPREONLY, &one_pass));
  KSPType type;
  PetscCall(KSPGetType(ksp, &type));
  PetscCheck(!(side_given || norm_given) || sw_ksp_supports_its_settings(ksp), PetscObjectComm((PetscObject)ksp),
             PETSC_ERR_USER_INPUT,
             "the linear solver %s cannot work with this %s. Remove the option, or name a solver that can, such as "
             "-ksp_type gmres.",
             type,
             side_given && norm_given ? "-ksp_pc_side and -ksp_norm_type"
             : side_given             ? "-ksp_pc_side"
                                      : "-ksp_norm_type");
  if (side_given || norm_given || one_pass || !(left || right)) return PETSC_SUCCESS;
  PetscCall(KSPSetPCSide(ksp, right > left ? PC_RIGHT : PC_LEFT));
  return KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED);
}
