#include "schemes/solvers/dense_lu.h"

#include <math.h>

// For fewer unknowns, LAPACK takes longer to check its arguments than to do the work.
enum { LEAST_FOR_LAPACK = 9 };

static void swap(double *a, double *b) {
  const double kept = *a;
  *a = *b;
  *b = kept;
}

void sw_dense_factor(PetscBLASInt n, double *a, PetscBLASInt *pivots) {
  if (n >= LEAST_FOR_LAPACK) {
    PetscBLASInt singular;
    LAPACKgetrf_(&n, &n, a, &n, pivots, &singular);
    return;
  }
  for (int k = 0; k < n; k++) {
    int pivot = k;
    for (int i = k + 1; i < n; i++)
      if (fabs(a[i + k * n]) > fabs(a[pivot + k * n])) pivot = i;
    pivots[k] = pivot + 1;
    for (int j = 0; j < n; j++) swap(&a[k + j * n], &a[pivot + j * n]);
    for (int i = k + 1; i < n; i++) {
      const double factor = a[i + k * n] /= a[k + k * n];
      for (int j = k + 1; j < n; j++) a[i + j * n] -= factor * a[k + j * n];
    }
  }
}

void sw_dense_solve(PetscBLASInt n, const double *a, const PetscBLASInt *pivots, double *x) {
  if (n >= LEAST_FOR_LAPACK) {
    PetscBLASInt one = 1, status;
    LAPACKgetrs_("N", &n, &one, (double *)a, &n, (PetscBLASInt *)pivots, x, &n, &status);
    return;
  }
  for (int i = 0; i < n; i++)
    if (pivots[i] - 1 != i) swap(&x[i], &x[pivots[i] - 1]);
  for (int i = 1; i < n; i++) {
    double rest = x[i];
    for (int j = 0; j < i; j++) rest -= a[i + j * n] * x[j];
    x[i] = rest;
  }
  for (int i = (int)n - 1; i >= 0; i--) {
    const double inverse = 1 / a[i + i * n]; // which need not wait for the sum
    double rest = x[i];
    for (int j = i + 1; j < n; j++) rest -= a[i + j * n] * x[j];
    x[i] = rest * inverse;
  }
}
