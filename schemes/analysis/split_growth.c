#include "schemes/analysis/split_growth.h"
#include "schemes/analysis/characteristic.h"
#include "schemes/analysis/roots.h"

// With no implicit table, this is the explicit one's R(w).
static double complex runge_kutta(const SwScheme *scheme, double complex z, double complex w) {
  const int s = scheme->stages;
  const SwTableau *e = &scheme->explicit_table, *m = scheme->implicit_table.a ? &scheme->implicit_table : e;
  double complex stage[SW_MAX_STAGES], result = 1;
  for (int i = 0; i < s; i++) {
    stage[i] = 1;
    for (int j = 0; j < i; j++) stage[i] += (z * m->a[i * s + j] + w * e->a[i * s + j]) * stage[j];
    stage[i] /= 1 - z * m->a[i * s + i];
    result += (z * m->b[i] + w * e->b[i]) * stage[i];
  }
  return result;
}

// φ₀ = e^z and φ_k = (φ_(k−1) − 1/(k−1)!) / z. Near 0 the recurrence runs downwards, where it does not cancel.
static void phi_functions(double complex z, double complex phi[4]) {
  if (cabs(z) > 1) {
    phi[0] = cexp(z), phi[1] = (phi[0] - 1) / z, phi[2] = (phi[1] - 1) / z, phi[3] = (phi[2] - 0.5) / z;
    return;
  }
  double complex series = 1;
  for (int k = 20; k > 3; k--) series = 1 + series * z / k;
  phi[3] = series / 6, phi[2] = 0.5 + z * phi[3], phi[1] = 1 + z * phi[2], phi[0] = 1 + z * phi[1];
}

static double complex time_differencing(SwExponentialKind kind, double complex z, double complex w) {
  double complex full[4], half[4];
  phi_functions(z, full);
  const double complex euler = full[0] + w * full[1];
  if (kind == SW_ETD1) return euler;
  if (kind == SW_ETDRK2) return euler + w * full[2] * (euler - 1);
  phi_functions(z / 2, half);
  const double complex a = half[0] + w * half[1] / 2;
  const double complex b = kind == SW_ETDRK4 ? half[0] + w * half[1] * a / 2 : a + w * half[2] * (a - 1);
  const double complex c =
      kind == SW_ETDRK4 ? half[0] * a + w * half[1] * (b - 0.5) : euler + 2 * w * full[2] * (b - 1);
  return euler + w * (full[2] * (2 * (a + b) - c - 3) + 4 * full[3] * (1 - a - b + c));
}

double sw_split_growth(const SwScheme *scheme, double complex stiff, double complex nonstiff) {
  if (scheme->family == SW_ADDITIVE_RK) return cabs(runge_kutta(scheme, stiff, nonstiff));
  if (scheme->family == SW_EXPONENTIAL)
    return cabs(time_differencing((SwExponentialKind)scheme->variant, stiff, nonstiff));
  if (scheme->family != SW_MULTISTEP) return exp(creal(stiff)) * cabs(runge_kutta(scheme, 0, nonstiff));
  const SwMultistep *method = &scheme->multistep;
  double complex in_zeta[SW_MAX_STEPS + 1] = {0};
  for (int j = 0; j <= method->steps; j++)
    in_zeta[method->steps - j] = method->alpha[j] - stiff * method->beta[j] - nonstiff * method->beta_explicit[j];
  return sw_largest_root(method->steps, in_zeta);
}
