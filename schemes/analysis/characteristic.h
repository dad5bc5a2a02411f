// What a scheme does to u' = λu. With z = λΔt, its solutions are ζⁿ for the roots ζ of a polynomial in ζ and z.
#pragma once
#include "schemes/analysis/order.h"
#include "schemes/analysis/polynomial.h"

// Whether a scheme treats the nonstiff part explicitly and the stiff part otherwise.
bool sw_scheme_is_split(const SwScheme *scheme);
// Whether it applies the exact exponential of the stiff part, which no polynomial describes.
bool sw_scheme_is_exponential(const SwScheme *scheme);

// Whether it takes u_tt from compact differences, so that it is no method of lines.
bool sw_scheme_is_compact(const SwScheme *scheme);

// For a split scheme, λu is its stiff part, or with `explicit_part` its nonstiff part. An exponential scheme has only
// the latter. The polynomial of a Chebyshev scheme is that of its fewest stages.
void sw_scheme_characteristic(const SwScheme *scheme, bool explicit_part, SwCharacteristic *characteristic);
