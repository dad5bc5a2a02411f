// PETSc, with the differences between its versions (3.18 to the newest) smoothed over.
#pragma once
#include <petscts.h>

#include <complex.h>

#if PETSC_VERSION_LT(3, 19, 0)
#define PETSC_SUCCESS ((PetscErrorCode)0)
#endif

// The last argument of a setfromoptions method.
#if PETSC_VERSION_LT(3, 23, 0)
typedef PetscOptionItems *SwOptionItems;
#else
typedef PetscOptionItems SwOptionItems;
#endif

// Pointers to a TS's callbacks.
#if PETSC_VERSION_LT(3, 21, 0)
typedef TSRHSFunction SwRHSFunction;
typedef TSRHSJacobian SwRHSJacobian;
typedef TSIFunction SwIFunction;
typedef TSIJacobian SwIJacobian;
typedef TSI2Function SwI2Function;
#else
typedef TSRHSFunctionFn *SwRHSFunction;
typedef TSRHSJacobianFn *SwRHSJacobian;
typedef TSIFunctionFn *SwIFunction;
typedef TSIJacobianFn *SwIJacobian;
typedef TSI2FunctionFn *SwI2Function;
#endif

// The function that MatFDColoringSetFunction takes.
#if PETSC_VERSION_LT(3, 24, 0)
typedef PetscErrorCode (*SwColoringFunction)(void);
#else
typedef MatFDColoringFn *SwColoringFunction;
#endif

// Composes memory from PetscMalloc with an object, which frees it when it is destroyed.
static inline PetscErrorCode sw_compose_memory(PetscObject object, const char *key, void *memory) {
  PetscContainer container;
  PetscCall(PetscContainerCreate(PETSC_COMM_SELF, &container));
  PetscCall(PetscContainerSetPointer(container, memory));
#if PETSC_VERSION_LT(3, 23, 0)
  PetscCall(PetscContainerSetUserDestroy(container, PetscContainerUserDestroyDefault));
#else
  PetscCall(PetscContainerSetCtxDestroy(container, PetscCtxDestroyDefault));
#endif
  PetscCall(PetscObjectCompose(object, key, (PetscObject)container));
  return PetscContainerDestroy(&container);
}

// The function that MatShellSetOperation takes.
#if PETSC_VERSION_LT(3, 24, 0)
typedef void (*SwShellOperation)(void);
#else
typedef PetscErrorCodeFn *SwShellOperation;
#endif

// Newton's full step, and a second pass of Gram–Schmidt where GMRES needs one.
#if PETSC_VERSION_LT(3, 26, 0)
#define SW_FULL_STEP SNESLINESEARCHBASIC
#define KSPOrthogonalizationSetCGSRefinementType KSPGMRESSetCGSRefinementType
#define KSP_ORTHOGONALIZATION_CGS_REFINE_IFNEEDED KSP_GMRES_CGS_REFINE_IFNEEDED
#else
#define SW_FULL_STEP SNESLINESEARCHNONE
#endif

// Older GNU C libraries define this for GCC alone.
#ifndef CMPLX
#define CMPLX(real, imaginary) __builtin_complex((double)(real), (double)(imaginary))
#endif

// TSSetFromOptions moves the value of the old name to the new one.
#if PETSC_VERSION_LT(3, 25, 0)
#define SW_REJECTIONS_OPTION "-ts_max_reject"
#else
#define SW_REJECTIONS_OPTION "-ts_max_step_rejections"
#endif

// How many names PetscFunctionListGet has given. PETSc 3.18 ends them with a NULL, which it counts; newer ones do not.
#define SW_NAME_COUNT(names, count) ((count) - ((count) > 0 && !(names)[(count)-1]))
