// Roots of small polynomials, and eigenvalues of dense matrices. Nothing here communicates.
#pragma once
#include "schemes/petsc_versions.h"

#include <complex.h>

// The roots of Σ coefficients[k] x^k. Leading coefficients that are zero lower the degree; returns how many there are.
int sw_polynomial_roots(int degree, const double complex *coefficients, double complex *roots);
// The largest modulus among them, INFINITY if the leading coefficient is zero. The degree is at most SW_MAX_STEPS.
double sw_largest_root(int degree, const double complex *coefficients);

// The eigenvalues of a real matrix, which is overwritten. They are NaN if an entry is not finite.
PetscErrorCode sw_dense_eigenvalues(int size, double *matrix, double complex *eigenvalues);
