// The coefficients of the Runge–Kutta–Chebyshev methods. With s stages they are stable along the negative real axis to
// a multiple of s². The stages are those of Sommeijer, Shampine and Verwer (1997), each of second order:
//   Y₁ = Y₀ + b₁ w₁ h F₀
//   Y_j = (1 − μ − ν) Y₀ + μ Y_{j−1} + ν Y_{j−2} + μ̃ h (F_{j−1} − a_{j−1} F₀)
//   μ = 2 w₀ b_j / b_{j−1},  ν = −b_j / b_{j−2},  μ̃ = 2 w₁ b_j / b_{j−1},  a_j = 1 − b_j T_j,  b_j = T_j″ / T_j′²
// with the Chebyshev polynomials T_j taken at w₀, a little above 1. The one-step method ends at Y_s. The two-step
// method of Moisa (2025) lets Y_s overshoot, and gains an order by combining it with Y₀ and with an earlier state.
//
// `ratio` is how long before the step's start that state lies, in steps. A ratio of 0 means the one-step method.
#pragma once
#include "schemes/catalogue/scheme.h"

#define SW_LEAST_CHEBYSHEV_RATIO 0.33 // below 0.29 the earlier state's weight passes −1, and errors grow

typedef struct {
  int stages;
  double ratio, w0, w1;
  double b1, b2;                      // free, and b₀ = b₁
  double at_w0, b_last;               // T_s and b_s
  double last_weight, earlier_weight; // of Y_s and the earlier state in the result; Y₀ has the rest
} SwChebyshevMethod;

// Whether a scheme takes two-step steps, once it has an earlier state.
bool sw_scheme_is_two_step_chebyshev(const SwScheme *scheme);

// The fewest stages that are stable from z = −reach to 0, and the reach that so many are sure to have.
double sw_chebyshev_stages(double reach, double ratio);
double sw_chebyshev_reach(double stages, double ratio);
SwChebyshevMethod sw_chebyshev_method(int stages, double ratio);

// Y_j = (1 − mu − nu) Y₀ + mu Y_{j−1} + nu Y_{j−2} + h (rate F_{j−1} + start_rate F₀). F_{j−1} is taken at t + node h.
typedef struct {
  int j;
  double node, mu, nu, rate, start_rate;
  struct SwChebyshevDegree {
    double value, slope, curvature, b; // T_j with its two derivatives, and b_j
  } current, previous;
} SwChebyshevStage;

// The first stage has only a start_rate.
SwChebyshevStage sw_chebyshev_first_stage(const SwChebyshevMethod *method);
void sw_chebyshev_next_stage(const SwChebyshevMethod *method, SwChebyshevStage *stage);
