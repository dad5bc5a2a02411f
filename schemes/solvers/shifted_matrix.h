// I − γJ as an assembled matrix.
#pragma once
#include "schemes/petsc_versions.h"

#include <complex.h>

// Creates *shifted if it is NULL, and fills it. With a width of 2 it acts on interleaved real and imaginary parts.
// Collective.
PetscErrorCode sw_shifted_matrix(Mat jacobian, int width, double complex gamma, Mat *shifted);
