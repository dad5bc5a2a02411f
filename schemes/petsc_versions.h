// PETSc, with the differences between its versions (3.18 to the newest) smoothed over.
#pragma once
#include <petscts.h>

#if PETSC_VERSION_LT(3, 19, 0)
#define PETSC_SUCCESS ((PetscErrorCode)0)
#endif

// The last argument of a setfromoptions method.
#if PETSC_VERSION_LT(3, 23, 0)
typedef PetscOptionItems *SwOptionItems;
#else
typedef PetscOptionItems SwOptionItems;
#endif
