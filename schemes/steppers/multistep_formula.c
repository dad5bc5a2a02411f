#include "schemes/steppers/multistep_formula.h"

#include "schemes/catalogue/lagrange.h"

// Applies the coefficients for even steps to values that are interpolated from the window.
static void resample(const SwMultistep *even, const SwWindow *window, SwMultistepFormula *formula) {
  formula->alpha[0] = 1;
  formula->beta[0] = even->beta[0];
  for (int j = 1; j <= even->steps; j++) {
    double weights[SW_MOST_TIME_LEVELS];
    sw_lagrange_values(window->count - 1, window->nodes + 1, 1 - j, weights + 1);
    for (int m = 1; m < window->count; m++) {
      formula->alpha[m] += even->alpha[j] * weights[m];
      formula->beta[m] += even->beta[j] * weights[m];
    }
  }
}

bool sw_multistep_formula(const SwScheme *scheme, const SwWindow *window, SwMultistepFormula *formula) {
  const SwMultistep *even = &scheme->multistep;
  if (window->count <= even->steps) return false;
  for (int j = 0; j < window->count; j++) formula->alpha[j] = formula->beta[j] = formula->beta_explicit[j] = 0;
  if (sw_window_is_even(window, even->steps)) {
    for (int j = 0; j <= even->steps; j++) {
      formula->alpha[j] = even->alpha[j];
      formula->beta[j] = even->beta[j];
      formula->beta_explicit[j] = even->beta_explicit ? even->beta_explicit[j] : 0;
    }
  } else if (scheme->variant == SW_GIVEN_MULTISTEP) {
    if (window->count < scheme->order + 2) return false;
    resample(even, window, formula);
  } else
    sw_multistep_coefficients((SwMultistepKind)scheme->variant, scheme->order, window->nodes, formula->alpha,
                              formula->beta, formula->beta_explicit);
  return true;
}

// With p the order, the formula's residual on x^(p+1) is its error constant. It multiplies u^(p+1) / (p+1)!, which is
// the divided difference of p + 2 states, or that of p + 1 rates over p + 1.
void sw_multistep_error_weights(const SwScheme *scheme, const SwWindow *window, const SwMultistepFormula *formula,
                                bool on_states, double *weights) {
  const int p = scheme->order, used = on_states ? p + 2 : p + 1;
  const double *x = window->nodes;
  double residual = 0;
  for (int j = 0; j < window->count; j++)
    residual += (formula->alpha[j] * x[j] - (p + 1) * formula->beta[j]) * PetscPowRealInt(x[j], p);
  const double factor = on_states ? -residual : -residual * window->span / (p + 1);
  for (int j = 0; j < window->count; j++) {
    double product = 1;
    for (int m = 0; m < used; m++)
      if (m != j) product *= x[j] - x[m];
    weights[j] = j < used ? factor / product : 0;
  }
}
