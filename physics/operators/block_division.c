// Gauss–Jordan elimination with partial pivoting.
#include "physics/operators/block_division.h"

#include <complex.h>

static void swap_rows(int n, double complex *matrix, int first, int second) {
  for (int j = 0; j < n; j++) {
    const double complex kept = matrix[first * n + j];
    matrix[first * n + j] = matrix[second * n + j];
    matrix[second * n + j] = kept;
  }
}

bool sw_divide_blocks(int n, double negligible, double complex *a, double complex *b) {
  bool used[n], regular = true;
  for (int k = 0; k < n; k++) used[k] = false;
  for (int k = 0; k < n; k++) {
    int pivot = k;
    for (int i = 0; i < n; i++)
      if (!used[i] && cabs(a[i * n + k]) > cabs(a[pivot * n + k])) pivot = i;
    if (!(cabs(a[pivot * n + k]) > negligible)) continue;
    swap_rows(n, a, k, pivot);
    swap_rows(n, b, k, pivot);
    used[k] = true;
    const double complex inverse = 1 / a[k * n + k];
    for (int j = 0; j < n; j++) a[k * n + j] *= inverse, b[k * n + j] *= inverse;
    for (int i = 0; i < n; i++) {
      const double complex factor = i == k ? 0 : a[i * n + k];
      for (int j = 0; j < n; j++) a[i * n + j] -= factor * a[k * n + j], b[i * n + j] -= factor * b[k * n + j];
    }
  }
  for (int k = 0; k < n; k++) {
    regular &= used[k];
    for (int j = 0; j < n && !used[k]; j++) b[k * n + j] = 0;
  }
  return regular;
}
