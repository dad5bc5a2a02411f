// A basis in which the linear stiff part L is diagonal, but for a fields × fields block a mode.
#pragma once
#include "schemes/petsc_versions.h"

typedef struct SwTransform {
  void *context; // the first argument of every function here; all are collective

  // Solves (shift I − L) x = b. The two vectors may be one.
  PetscErrorCode (*solve)(void *context, PetscReal shift, Vec b, Vec x);
  // The same for the complex shift re + i·im, with b and x as real and imaginary parts.
  PetscErrorCode (*solve_complex)(void *context, PetscReal re, PetscReal im, const Vec b[2], Vec x[2]);
} SwTransform;
