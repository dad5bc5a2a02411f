// The cosine and sine transforms of a line of cell centres, as FFTW defines REDFT10 and RODFT10 and their inverses.
// They go through one complex Fourier transform, for which FFTW has vector code, as it has not for its own.
#pragma once
#include "schemes/petsc_versions.h"

#include <stdbool.h>

typedef struct SwCosine SwCosine;

// Points and modes have `parts` numbers each: 1, or 2 if they are complex.
PetscErrorCode sw_cosine_create(int points, int parts, bool sine, SwCosine **created);
void sw_cosine_destroy(SwCosine *cosine);

void sw_cosine_forward(const SwCosine *cosine, const double *points, double *modes);
// Gives 2 · points times the line.
void sw_cosine_backward(const SwCosine *cosine, const double *modes, double *points);
