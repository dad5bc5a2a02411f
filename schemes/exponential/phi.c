#include "schemes/exponential/phi.h"

#include <petscblaslapack.h>

#include <complex.h>
#include <math.h>
#include <string.h>

enum { SCALAR_TERMS = 22, MATRIX_TERMS = 14, LEAST_FOR_BLAS = 7 };
static const double scalar_radius = 2, matrix_radius = 0.5; // within these, so many terms reach round-off

double sw_inverse_factorial(int k) {
  double factorial = 1;
  for (int j = 2; j <= k; j++) factorial *= j;
  return 1 / factorial;
}

// Without the checks for infinities of C's own product.
static double complex times(double complex a, double complex b) {
  return CMPLX(creal(a) * creal(b) - cimag(a) * cimag(b), creal(a) * cimag(b) + cimag(a) * creal(b));
}

void sw_phi(double complex z, int highest, double complex *phi) {
  const double squared = creal(z) * creal(z) + cimag(z) * cimag(z);
  phi[0] = cimag(z) == 0 ? exp(creal(z)) : cexp(z);
  if (squared > scalar_radius * scalar_radius) {
    const double complex inverse = conj(z) * (1 / squared);
    for (int k = 0; k < highest; k++) phi[k + 1] = times(phi[k] - sw_inverse_factorial(k), inverse);
    return;
  }
  if (highest == 0) return;
  double complex series = 1;
  for (int j = SCALAR_TERMS; j > 0; j--) series = 1 + times(series, z * (1.0 / (highest + j)));
  phi[highest] = series * sw_inverse_factorial(highest);
  for (int k = highest - 1; k > 0; k--) phi[k] = sw_inverse_factorial(k) + times(z, phi[k + 1]);
}

static void multiply(int n, const double *a, const double *b, double *product) {
  if (n >= LEAST_FOR_BLAS) {
    const PetscBLASInt size = n;
    const double one = 1, zero = 0;
    BLASgemm_("N", "N", &size, &size, &size, &one, a, &size, b, &size, &zero, product, &size);
    return;
  }
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++) {
      double sum = 0;
      for (int k = 0; k < n; k++) sum += a[i + k * n] * b[k + j * n];
      product[i + j * n] = sum;
    }
}

static void add_identity(int n, double weight, double *a) {
  for (int i = 0; i < n; i++) a[i * (n + 1)] += weight;
}

static double one_norm(int n, const double *a) {
  double norm = 0;
  for (int j = 0; j < n; j++) {
    double sum = 0;
    for (int i = 0; i < n; i++) sum += fabs(a[i + j * n]);
    norm = fmax(norm, sum);
  }
  return norm;
}

// Horner's rule passes through every φₖ on its way. It stops at exp − I.
static void sum_series(int n, const double *a, int highest, double *phi, double *sum, double *product) {
  const size_t entries = (size_t)n * n;
  memset(sum, 0, entries * sizeof *sum);
  for (int k = highest + MATRIX_TERMS; k > 0; k--) {
    add_identity(n, sw_inverse_factorial(k), sum);
    if (k <= highest) memcpy(phi + k * entries, sum, entries * sizeof *sum);
    multiply(n, a, sum, product);
    memcpy(k > 1 ? sum : phi, product, entries * sizeof *sum);
  }
}

// 2ᵏ φₖ(2A) = exp(A) φₖ(A) + Σ φⱼ(A) / (k − j)! over j = 1 … k. Carrying exp − I keeps slow modes accurate beside
// fast ones, however many doublings those need.
static void double_argument(int n, int highest, double *phi, double *product) {
  const size_t entries = (size_t)n * n;
  for (int k = highest; k >= 0; k--) {
    double *phi_k = phi + k * entries;
    multiply(n, phi, phi_k, product);
    for (int j = 1; j < k; j++) {
      const double weight = sw_inverse_factorial(k - j);
      for (size_t i = 0; i < entries; i++) product[i] += weight * phi[j * entries + i];
    }
    const double scale = ldexp(1, -k);
    for (size_t i = 0; i < entries; i++) phi_k[i] = scale * (product[i] + 2 * phi_k[i]);
  }
}

void sw_phi_matrix(int n, double scale, const double *a, int highest, double *phi, double *work) {
  const size_t entries = (size_t)n * n;
  const double norm = fabs(scale) * one_norm(n, a);
  int doublings = 0;
  if (norm > matrix_radius && isfinite(norm)) (void)frexp(norm / matrix_radius, &doublings);
  scale = ldexp(scale, -doublings);
  for (size_t i = 0; i < entries; i++) work[i] = scale * a[i];
  sum_series(n, work, highest, phi, work + entries, work + 2 * entries);
  for (int d = 0; d < doublings; d++) double_argument(n, highest, phi, work);
  add_identity(n, 1, phi);
}
