#include "schemes/catalogue/scheme.h"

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
