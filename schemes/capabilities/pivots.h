// What problems and schemes alike ask of a factorisation that holds algebraic equations.
#pragma once
#include "schemes/petsc_versions.h"

#include <float.h>
#include <string.h>

// An algebraic equation may have a tiny diagonal or none, and PETSc's own LU does not pivot. KLU would
// raise an error on a singular matrix, where a step should fail.
static inline PetscErrorCode sw_prepare_for_small_pivots(PC pc) {
  PetscBool redundant, lu;
  MatSolverType package = NULL;
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCREDUNDANT, &redundant));
  if (redundant) {
    KSP inner;
    PetscCall(PCRedundantGetKSP(pc, &inner));
    PetscCall(KSPGetPC(inner, &pc));
  }
  PetscCall(PCFactorSetZeroPivot(pc, DBL_MIN));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCLU, &lu));
  if (lu) PetscCall(PCFactorGetMatSolverType(pc, &package));
  PetscMPIInt ranks;
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)pc), &ranks));
  if (!lu || ranks > 1 || (package && strcmp(package, MATSOLVERPETSC) != 0) || !PetscDefined(HAVE_SUITESPARSE))
    return PETSC_SUCCESS;
  return PCFactorSetMatSolverType(pc, MATSOLVERUMFPACK);
}
