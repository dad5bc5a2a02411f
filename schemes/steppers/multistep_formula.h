// A multistep method's weights on the levels of a window, however they are spaced.
#pragma once
#include "schemes/steppers/multistep_history.h"

// Σ alpha[j] u_j = span Σ beta[j] f_j over the window's levels, with beta_explicit as in SwMultistep.
typedef struct {
  double alpha[SW_MOST_TIME_LEVELS], beta[SW_MOST_TIME_LEVELS], beta_explicit[SW_MOST_TIME_LEVELS];
} SwMultistepFormula;

// Gives false if the window has too few levels.
bool sw_multistep_formula(const SwScheme *scheme, const SwWindow *window, SwMultistepFormula *formula);

// The leading term of the step's error, as weights on the first order + 2 states, or on the first order + 1 rates.
// The weights of the window's other levels are zero.
void sw_multistep_error_weights(const SwScheme *scheme, const SwWindow *window, const SwMultistepFormula *formula,
                                bool on_states, double *weights);
