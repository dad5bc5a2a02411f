#include "schemes/catalogue/dae.h"

#include <math.h>
#include <string.h>

// Whether a step ends on its last stage, which meets the constraints.
static bool is_stiffly_accurate(const SwTableau *table, int s) {
  for (int j = 0; j < s; j++)
    if (table->b[j] != table->a[(s - 1) * s + j]) return false;
  return true;
}

static bool is_regular(const double *matrix, int s) {
  double a[s][s];
  memcpy(a, matrix, sizeof a);
  for (int k = 0; k < s; k++) {
    for (int i = k + 1; i < s; i++)
      for (int j = s - 1, larger = fabs(a[i][k]) > fabs(a[k][k]); j >= k && larger; j--) {
        const double kept = a[i][j];
        a[i][j] = a[k][j];
        a[k][j] = kept;
      }
    if (fabs(a[k][k]) < 1e-9) return false;
    for (int i = k + 1; i < s; i++)
      for (int j = s - 1; j >= k; j--) a[i][j] -= a[i][k] / a[k][k] * a[k][j];
  }
  return true;
}

// R(∞) is the factor by which a step multiplies a constraint's defect.
static int diagonal_index(const SwScheme *scheme) {
  const int s = scheme->stages;
  const double *a = scheme->implicit_table.a;
  if (!is_stiffly_accurate(&scheme->implicit_table, s) || a[s * s - 1] == 0) return -1;
  double stages[s];
  stages[0] = a[0] == 0;
  for (int i = 1; i < s; i++) {
    if (a[i * s + i] == 0) return -1;
    stages[i] = 0;
    for (int j = 0; j < i; j++) stages[i] -= a[i * s + j] * stages[j] / a[i * s + i];
  }
  const double at_infinity = fabs(stages[s - 1]);
  return at_infinity < 0.99 ? 2 : at_infinity <= 1 + 1e-12;
}

// R(∞) = 1 − b (α + Γ)⁻¹ 1.
static int rosenbrock_index(const SwScheme *scheme) {
  const int s = scheme->stages;
  double stages[s], at_infinity = 1;
  for (int i = 0; i < s; i++) {
    stages[i] = 1;
    for (int j = 0; j < i; j++)
      stages[i] -= (scheme->explicit_table.a[i * s + j] + scheme->gamma[i * s + j]) * stages[j];
    stages[i] /= scheme->gamma[i * s + i];
    at_infinity -= scheme->explicit_table.b[i] * stages[i];
  }
  return fabs(at_infinity) < 0.99;
}

int sw_scheme_highest_index(const SwScheme *scheme) {
  const SwTableau *table = &scheme->implicit_table;
  switch (scheme->family) {
  case SW_DIAGONAL_RK: return diagonal_index(scheme);
  case SW_ROSENBROCK: return rosenbrock_index(scheme);
  case SW_MULTISTEP: return scheme->variant == SW_BDF ? 2 : -1;
  case SW_IMPLICIT_RK:
    if (!is_stiffly_accurate(table, scheme->stages) || !is_regular(table->a, scheme->stages)) return -1;
    return scheme->variant == SW_RADAU && scheme->stages > 1 ? 3 : 2;
  default: return -1;
  }
}
