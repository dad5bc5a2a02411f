// The functions of formulas that C lacks. The interpreter includes this file, and so does generated code.
#pragma once
#include <math.h>

// Unlike fmin and fmax, these pass a NaN on, so that a blow-up stays visible.
static inline double sw_least(double a, double b) { return ((a < b) | (a != a)) ? a : b; }
static inline double sw_greatest(double a, double b) { return ((a > b) | (a != a)) ? a : b; }
static inline double sw_sign(double a) { return a > 0 ? 1 : a < 0 ? -1 : a; }
static inline double sw_select(double condition, double a, double b) { return condition != 0 ? a : b; }

// The remainder with the sign of b.
static inline double sw_modulo(double a, double b) { return a - b * floor(a / b); }

// J_n, for a whole n of moderate size.
static inline double sw_bessel(double n, double x) { return n == floor(n) && fabs(n) <= 1000 ? jn((int)n, x) : NAN; }

// The derivative of order n + 1 of log Γ, for x > −1000: by recurrence up to where the asymptotic series
// Σ B_2k (2k + n − 1)! / ((2k)! x^(2k + n)) is exact to round-off.
static inline double sw_polygamma(double n, double x) {
  const double bernoulli[] = {1.0 / 6, -1.0 / 30, 1.0 / 42, -1.0 / 30, 5.0 / 66, -691.0 / 2730};
  const double factorial = tgamma(n + 1);
  if (!(x > -1000)) return NAN;
  double sum = 0;
  while (x < 25) {
    sum += factorial / pow(x, n + 1);
    x += 1;
  }
  sum += (n == 0 ? -log(x) : factorial / n / pow(x, n)) + factorial / 2 / pow(x, n + 1);
  for (int k = 1; k <= 6; k++) sum += bernoulli[k - 1] * tgamma(2 * k + n) / tgamma(2 * k + 1) / pow(x, 2 * k + n);
  return fmod(n, 2) == 0 ? -sum : sum;
}
