// An unstable preconditioner makes the preconditioned residual small while the solution is far off.
#pragma once
#include "schemes/petsc_versions.h"

// Makes a KSP that has read its options judge the true residual, if its type can and no option says otherwise.
PetscErrorCode sw_ksp_prefer_true_residual(KSP ksp);
