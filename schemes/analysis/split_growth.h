// What a split scheme does to u' = λ₁u + λ₂u, where the first term is its stiff part and the second its nonstiff one.
#pragma once
#include "schemes/catalogue/scheme.h"

#include <complex.h>

// The largest factor by which a step multiplies a solution, given λ₁Δt and λ₂Δt. See sw_scheme_is_split.
double sw_split_growth(const SwScheme *scheme, double complex stiff, double complex nonstiff);
