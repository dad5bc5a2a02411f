// The characteristic polynomial of a method on u' = λu, in the growth factor ζ and z = λΔt.
#pragma once
#include "schemes/analysis/order_conditions.h"
#include "schemes/catalogue/multistep.h"

// Σ coefficients[j][k] ζ^j z^k. For a one-step scheme that is ζ Q(z) − P(z), and R(z) = P(z) / Q(z) is its stability
// function; for a linear multistep method it is ρ(ζ) − z σ(ζ).
typedef struct {
  int steps, degree; // the highest powers of ζ and z
  double coefficients[SW_MAX_STEPS + 1][SW_MAX_STAGES + 1];
} SwCharacteristic;

// The s + 1 coefficients of an explicit tableau's R(z), added to zeros.
void sw_explicit_polynomial(int s, const SwTableau *table, double *polynomial);

// The degree in z of the coefficient of ζ^j; −1 if it is zero.
int sw_characteristic_degree(const SwCharacteristic *characteristic, int j);
