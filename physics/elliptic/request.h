// How well an elliptic problem is to be solved.
#pragma once
#include <stdbool.h>

// What the caller can afford. The solve ends when both hold, or at round-off. -ksp_rtol overrides them.
typedef struct {
  double error;    // estimated, relative, in the energy norm: that is, of the flux a grad p
  double residual; // root mean square, in the units of b; 0 for no demand
  bool forget;     // leaves no trace on later solves, as a solve for output must not
} SwEllipticRequest;
