#include "schemes/catalogue/phi.h"

#include <petscblaslapack.h>

#include <complex.h>
#include <math.h>
#include <string.h>

enum { SCALAR_TERMS = 22, MATRIX_TERMS = 14, LEAST_FOR_BLAS = 7 };
static const double scalar_radius = 2, matrix_radius = 0.5; // within these, so many terms reach round-off

// clang-format off
static const double inverse_factorials[SW_HIGHEST_PHI + SCALAR_TERMS + 1] = {
    1, 1, 1 / 2., 1 / 6., 1 / 24., 1 / 120., 1 / 720., 1 / 5040., 1 / 40320., 1 / 362880., 1 / 3628800., 1 / 39916800.,
    1 / 479001600., 1 / 6227020800., 1 / 87178291200., 1 / 1307674368000., 1 / 20922789888000., 1 / 355687428096000.,
    1 / 6402373705728000., 1 / 121645100408832000., 1 / 2432902008176640000., 1 / 51090942171709440000.,
    1 / 1124000727777607680000., 1 / 25852016738884976640000., 1 / 620448401733239439360000.,
    1 / 15511210043330985984000000., 1 / 403291461126605635584000000.};
// clang-format on

double sw_inverse_factorial(int k) { return inverse_factorials[k]; }

// Far from 0 the recurrence runs upwards from the exponential. Near 0, where that cancels, it runs downwards from the
// tail of the series.
void sw_real_phis(int count, const double *restrict z, int highest, double *restrict phi) {
  int near = 0;
  for (int v = 0; v < count; v++) {
    phi[v] = z[v] > -700 ? exp(z[v]) : 0;
    near += fabs(z[v]) <= scalar_radius;
  }
  if (!highest) return;
  double inverse[count], series[count];
  for (int v = 0; v < count; v++) inverse[v] = 1 / (fabs(z[v]) <= scalar_radius ? 1 : z[v]), series[v] = 0;
  for (int k = 0; k < highest; k++)
    for (int v = 0; v < count; v++)
      phi[(k + 1) * count + v] = (phi[k * count + v] - inverse_factorials[k]) * inverse[v];
  for (int k = near ? highest + SCALAR_TERMS : 0; k > 0; k--) {
    for (int v = 0; v < count; v++) series[v] = inverse_factorials[k] + z[v] * series[v];
    for (int v = 0; v < count && k <= highest; v++)
      phi[k * count + v] = fabs(z[v]) <= scalar_radius ? series[v] : phi[k * count + v];
  }
}

static void complex_phi(double complex z, int highest, double complex *phi) {
  const double squared = creal(z) * creal(z) + cimag(z) * cimag(z);
  phi[0] = cexp(z);
  if (squared > scalar_radius * scalar_radius) {
    const double complex inverse = conj(z) * (1 / squared);
    for (int k = 0; k < highest; k++) phi[k + 1] = (phi[k] - inverse_factorials[k]) * inverse;
    return;
  }
  double complex value = 0;
  for (int k = highest ? highest + SCALAR_TERMS : 0; k > 0; k--) {
    value = inverse_factorials[k] + z * value;
    if (k <= highest) phi[k] = value;
  }
}

void sw_phi(double complex z, int highest, double complex *phi) {
  if (cimag(z) != 0) {
    complex_phi(z, highest, phi);
    return;
  }
  double real[SW_HIGHEST_PHI + 1];
  sw_real_phis(1, (double[]){creal(z)}, highest, real);
  for (int k = 0; k <= highest; k++) phi[k] = real[k];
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

// Scaling and modified squaring (Skaflestad and Wright 2009).
// 2ᵏ φₖ(2A) = exp(A) φₖ(A) + Σ φⱼ(A) / (k − j)! over j = 1 … k. Working with exp − I keeps slow modes accurate beside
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
