#include "schemes/analysis/chebyshev_analysis.h"
#include "schemes/analysis/trees.h"

SwChebyshevMethod sw_chebyshev_with_stages(const SwScheme *scheme, int stages) {
  return sw_chebyshev_method(stages, sw_scheme_is_two_step_chebyshev(scheme));
}

SwChebyshevMethod sw_chebyshev_for_radius(const SwScheme *scheme, double radius) {
  return sw_chebyshev_with_stages(scheme, (int)sw_chebyshev_stages(radius, sw_scheme_is_two_step_chebyshev(scheme)));
}

// Y_s = (1 + b_s (T_s(w₀ + w₁z) − T_s(w₀))) Y₀, and the factors are the roots of ζ² − p ζ − earlier_weight.
double sw_chebyshev_growth(const SwChebyshevMethod *method, double complex z) {
  const double complex change = ccosh(method->stages * cacosh(method->w0 + method->w1 * z)) - method->at_w0;
  const double complex p = 1 - method->earlier_weight + method->last_weight * method->b_last * change;
  const double complex spread = csqrt(p * p + 4 * method->earlier_weight);
  return fmax(cabs(p + spread), cabs(p - spread)) / 2;
}

// Writes the rows of Y₁ to Y_s, as in a Butcher tableau whose rows are `width` apart. They must hold zeros.
static void write_rows(const SwChebyshevMethod *method, int width, double *a) {
  SwChebyshevStage stage = sw_chebyshev_first_stage(method);
  a[width] = stage.start_rate;
  while (stage.j < method->stages) {
    sw_chebyshev_next_stage(method, &stage);
    double *row = a + stage.j * width;
    for (int k = 0; k < stage.j - 1; k++) row[k] = stage.mu * row[k - width] + stage.nu * row[k - 2 * width];
    row[0] += stage.start_rate;
    row[stage.j - 1] = stage.rate;
  }
}

// A step of rk4 backwards stands for the earlier state, which makes the whole a Runge–Kutta method.
PetscErrorCode sw_chebyshev_order(const SwChebyshevMethod *method, SwOrder *order) {
  const SwTableau *back = &sw_catalogue_find("rk4")->explicit_table;
  const int s = method->stages, width = s + 4;
  double a[SW_MAX_STAGES * SW_MAX_STAGES] = {0}, b[SW_MAX_STAGES];
  write_rows(method, width, a);
  for (int k = 0; k < s; k++) {
    b[k] = method->last_weight * a[s * width + k];
    a[s * width + k] = 0;
  }
  for (int i = 0; i < 4; i++) {
    b[s + i] = -method->ratio * method->earlier_weight * back->b[i];
    for (int k = 0; k < i; k++) a[(s + i) * width + s + k] = -method->ratio * back->a[4 * i + k];
  }
  return sw_tree_order(&(SwTreeMethod){width, 1, {a}, {b}, NULL}, order);
}

void sw_chebyshev_characteristic(const SwChebyshevMethod *method, SwCharacteristic *characteristic) {
  const int s = method->stages, steps = method->ratio > 0 ? 2 : 1;
  double a[SW_MAX_STAGES * SW_MAX_STAGES] = {0};
  write_rows(method, s, a);
  *characteristic = (SwCharacteristic){.steps = steps, .degree = s};
  double *p = characteristic->coefficients[steps - 1];
  sw_explicit_polynomial(s, &(SwTableau){.a = a, .b = a + s * s}, p);
  for (int k = 1; k <= s; k++) p[k] *= -method->last_weight;
  p[0] = method->earlier_weight - 1;
  characteristic->coefficients[steps][0] = 1;
  characteristic->coefficients[0][0] -= method->earlier_weight;
}
