#include "schemes/catalogue/scheme.h"

#include <math.h>

const char *sw_family_name(SwFamily family) {
  static const char *const names[SW_FAMILY_COUNT] = {
      [SW_EXPLICIT_RK] = "explicit",
      [SW_CHEBYSHEV] = "chebyshev",
      [SW_DIAGONAL_RK] = "diagonally_implicit",
      [SW_ADDITIVE_RK] = "additive",
      [SW_IMPLICIT_RK] = "collocation",
      [SW_MULTISTEP] = "multistep",
      [SW_ROSENBROCK] = "rosenbrock",
      [SW_INTEGRATING_FACTOR] = "integrating_factor",
      [SW_EXPONENTIAL] = "exponential",
      [SW_SPLITTING] = "splitting",
      [SW_TAYLOR] = "taylor",
  };
  return names[family];
}

bool sw_scheme_is_implicit(const SwScheme *scheme) {
  switch (scheme->family) {
  case SW_DIAGONAL_RK:
  case SW_ADDITIVE_RK:
  case SW_IMPLICIT_RK:
  case SW_ROSENBROCK: return true;
  case SW_MULTISTEP: return scheme->variant != SW_ADAMS_PREDICTOR_CORRECTOR && scheme->multistep.beta[0] != 0;
  default: return false;
  }
}

void sw_row_sums(int stages, const double *a, double *c) {
  for (int i = 0; i < stages; i++) {
    long double sum = 0;
    for (int j = 0; j < stages; j++) sum += a[i * stages + j];
    c[i] = fabsl(sum - 1) < 1e-14 ? 1 : (double)sum;
  }
}
