#include "schemes/catalogue/chebyshev.h"

#include <math.h>

static const double ONE_STEP_DAMPING = 2.0 / 13; // w₀ = 1 + this / s²
static const double TWO_STEP_DAMPING = 1.25;     // T_s(w₀)

bool sw_scheme_is_two_step_chebyshev(const SwScheme *scheme) {
  return scheme->family == SW_CHEBYSHEV && scheme->order == 3;
}

// The node c of Y_s that gives third order: the positive root of κ c² + (ratio − 1) c − ratio, with κ = T′ T‴ / T″².
static double last_node(double kappa, double ratio) {
  return 2 * ratio / (sqrt((ratio - 1) * (ratio - 1) + 4 * kappa * ratio) + ratio - 1);
}

// Stability needs w₀ + w₁ z ≥ −1. That holds down to z = −growth · (s² − spent), by the limits for many stages.
static double growth(double ratio) { return ratio > 0 ? 0.646 / last_node(0.61064, ratio) : 0.653; }
static double spent(double ratio) { return ratio > 0 ? 4 : 1; }

// With fewer stages than these, a small ratio would take the earlier state's weight past −1.
static double fewest_stages(double ratio) { return ratio == 0 ? 2 : ratio < 0.49 ? 6 : 3; }

double sw_chebyshev_stages(double reach, double ratio) {
  return fmax(fewest_stages(ratio), ceil(sqrt(spent(ratio) + reach / growth(ratio))));
}

double sw_chebyshev_reach(double stages, double ratio) { return growth(ratio) * (stages * stages - spent(ratio)); }

SwChebyshevMethod sw_chebyshev_method(int stages, double ratio) {
  const double s = stages, w0 = ratio > 0 ? cosh(acosh(TWO_STEP_DAMPING) / s) : 1 + ONE_STEP_DAMPING / (s * s);
  // The higher derivatives follow from Chebyshev's differential equation.
  const double angle = acosh(w0), gap = (w0 - 1) * (w0 + 1);
  const double value = cosh(s * angle), slope = s * sinh(s * angle) / sinh(angle);
  const double curvature = (s * s * value - w0 * slope) / gap, third = ((s * s - 1) * slope - 3 * w0 * curvature) / gap;
  SwChebyshevMethod method = {stages, ratio, w0, slope / curvature, .at_w0 = value, .last_weight = 1};
  method.b1 = method.b2 = 1 / (4 * w0 * w0);
  method.b_last = curvature / (slope * slope);
  if (ratio == 0) return method;

  const double c = last_node(slope * third / (curvature * curvature), ratio);
  method.w1 *= c;
  method.last_weight = (1 + ratio) / (c * (ratio + c));
  method.earlier_weight = (1 - c) / (ratio * (ratio + c));
  // Y₁ is only of first order. With these, Y₂ errs so as to cancel that in the condition b·c² = 1/3.
  method.b1 = sinh((s - 2) * angle) / (4 * sinh((s - 1) * angle));
  method.b2 *= 15.0 / 16;
  return method;
}

SwChebyshevStage sw_chebyshev_first_stage(const SwChebyshevMethod *method) {
  return (SwChebyshevStage){1, .start_rate = method->b1 * method->w1, .current = {method->w0, 1, 0, method->b1},
                            .previous = {1, 0, 0, method->b1}};
}

void sw_chebyshev_next_stage(const SwChebyshevMethod *method, SwChebyshevStage *stage) {
  const double w0 = method->w0, w1 = method->w1;
  const struct SwChebyshevDegree p = stage->current, q = stage->previous;
  struct SwChebyshevDegree next = {2 * w0 * p.value - q.value, 2 * w0 * p.slope - q.slope + 2 * p.value,
                                   2 * w0 * p.curvature - q.curvature + 4 * p.slope, method->b2};
  if (stage->j > 1) next.b = next.curvature / (next.slope * next.slope);
  const double rate = 2 * w1 * next.b / p.b;
  *stage = (SwChebyshevStage){.j = stage->j + 1,
                              .node = w1 * p.b * p.slope,
                              .mu = 2 * w0 * next.b / p.b,
                              .nu = -next.b / q.b,
                              .rate = rate,
                              .start_rate = (p.b * p.value - 1) * rate,
                              .current = next,
                              .previous = p};
}
