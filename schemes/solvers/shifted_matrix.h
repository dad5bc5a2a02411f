// M − γJ as an assembled matrix. A mass matrix of NULL is the identity.
#pragma once
#include "schemes/petsc_versions.h"

#include <complex.h>

// Creates *shifted if it is NULL, and fills it. With a width of 2 it acts on interleaved real and imaginary parts.
// Collective.
PetscErrorCode sw_shifted_matrix(Mat mass, Mat jacobian, int width, double complex gamma, Mat *shifted);
