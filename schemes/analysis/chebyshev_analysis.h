// The order and stability of the Chebyshev schemes, whose coefficients depend on the number of stages.
#pragma once
#include "schemes/analysis/polynomial.h"
#include "schemes/catalogue/chebyshev.h"

#include <complex.h>

enum { SW_SHOWN_CHEBYSHEV_STAGES = 5 }; // for reports and figures

// A scheme's method for even steps: with so many stages, or with those that a step picks for Δt times the radius.
SwChebyshevMethod sw_chebyshev_with_stages(const SwScheme *scheme, int stages);
SwChebyshevMethod sw_chebyshev_for_radius(const SwScheme *scheme, double radius);

// The largest factor by which a step multiplies a solution of u' = λu, with z = λΔt.
double sw_chebyshev_growth(const SwChebyshevMethod *method, double complex z);

// These two take at most 60 stages.
PetscErrorCode sw_chebyshev_order(const SwChebyshevMethod *method, SwOrder *order);
void sw_chebyshev_characteristic(const SwChebyshevMethod *method, SwCharacteristic *characteristic);
