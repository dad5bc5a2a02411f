#include "schemes/analysis/roots.h"
#include "schemes/catalogue/multistep.h"

#include <float.h>
#include <petscblaslapack.h>
#include <stdbool.h>

// Moves one root by the method of Aberth (1973), and returns whether it was a root to round-off already.
static bool improve_root(int degree, const double complex *coefficients, double complex *roots, int which) {
  const double complex x = roots[which];
  const double modulus = cabs(x);
  double complex value = 0, slope = 0, repulsion = 0;
  double size = 0;
  for (int k = degree; k >= 0; k--) {
    slope = slope * x + value;
    value = value * x + coefficients[k];
    size = size * modulus + fabs(creal(coefficients[k])) + fabs(cimag(coefficients[k]));
  }
  if (fabs(creal(value)) + fabs(cimag(value)) <= 2 * DBL_EPSILON * size) return true;
  for (int other = 0; other < degree; other++)
    if (other != which) repulsion += 1 / (x - roots[other]);
  roots[which] -= value / (slope - value * repulsion);
  return false;
}

// Tracing a region takes thousands of these; at such degrees LAPACK's companion-matrix route is ten times the work.
int sw_polynomial_roots(int degree, const double complex *coefficients, double complex *roots) {
  while (degree > 0 && coefficients[degree] == 0) degree--;
  const int count = degree;
  for (; degree > 0 && coefficients[0] == 0; degree--, coefficients++) *roots++ = 0;
  if (degree == 1) roots[0] = -coefficients[0] / coefficients[1];
  if (degree <= 1) return count;

  const double radius = pow(cabs(coefficients[0] / coefficients[degree]), 1.0 / degree);
  for (int k = 0; k < degree; k++) roots[k] = radius * cexp(I * (2 * M_PI * k / degree + 0.4));
  bool settled = false;
  for (int sweep = 0; sweep < 200 && !settled; sweep++) {
    settled = true;
    for (int k = 0; k < degree; k++) settled &= improve_root(degree, coefficients, roots, k);
  }
  return count;
}

double sw_largest_root(int degree, const double complex *coefficients) {
  double complex roots[SW_MAX_STEPS];
  if (sw_polynomial_roots(degree, coefficients, roots) < degree) return INFINITY;
  double largest = 0;
  for (int j = 0; j < degree; j++) largest = isnan(cabs(roots[j])) ? INFINITY : fmax(largest, cabs(roots[j]));
  return largest;
}

PetscErrorCode sw_dense_eigenvalues(int size, double *matrix, double complex *eigenvalues) {
  PetscBLASInt n = size, one = 1, work_size = 40 * size, info = 0;
  for (size_t i = 0; i < (size_t)size * size; i++) info |= !isfinite(matrix[i]);
  double *re, *im, *work, unused;
  PetscCall(PetscMalloc3(size, &re, size, &im, work_size, &work));
  if (!info && size)
    LAPACKgeev_("N", "N", &n, matrix, &n, re, im, &unused, &one, &unused, &one, work, &work_size, &info);
  for (int i = 0; i < size; i++) eigenvalues[i] = info ? NAN : re[i] + I * im[i];
  return PetscFree3(re, im, work);
}
