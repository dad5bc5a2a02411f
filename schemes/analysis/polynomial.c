#include "schemes/analysis/polynomial.h"

int sw_characteristic_degree(const SwCharacteristic *characteristic, int j) {
  int degree = characteristic->degree;
  while (degree >= 0 && characteristic->coefficients[j][degree] == 0) degree--;
  return degree;
}

// R(z) = 1 + Σ z^k b·A^(k−1)1, which ends at k = s and, unlike a determinant, does not cancel.
void sw_explicit_polynomial(int s, const SwTableau *table, double *polynomial) {
  double power[SW_MAX_STAGES];
  for (int i = 0; i < s; i++) power[i] = 1;
  polynomial[0] = 1;
  for (int k = 1; k <= s; k++) {
    for (int i = s - 1; i >= 0; i--) {
      polynomial[k] += table->b[i] * power[i];
      power[i] = 0;
      for (int j = 0; j < i; j++) power[i] += table->a[i * s + j] * power[j];
    }
  }
}
