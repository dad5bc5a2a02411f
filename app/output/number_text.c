// printf takes longer over a number than a small ODE does over a step, so the usual magnitudes do without it.
#include "app/output/number_text.h"

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// All are exact in a double.
static const double powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                                1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

static SwNumberText by_printf(double value) {
  SwNumberText result;
  result.length = snprintf(result.text, sizeof result.text, "%.15g", value);
  if (strtod(result.text, NULL) != value) result.length = snprintf(result.text, sizeof result.text, "%.17g", value);
  return result;
}

// digits / 10^decimals, without trailing zeros.
static SwNumberText as_decimal(uint64_t digits, int decimals, double sign) {
  SwNumberText result = {0};
  char *const end = result.text + sizeof result.text - 1, *first = end;
  for (; decimals > 0 && digits % 10 == 0; decimals--) digits /= 10;
  for (; digits > 0 || decimals >= 0; digits /= 10) {
    *--first = (char)('0' + digits % 10);
    if (--decimals == 0) *--first = '.';
  }
  if (sign < 0) *--first = '-';
  result.length = (int)(end - first);
  memmove(result.text, first, (size_t)result.length + 1);
  return result;
}

SwNumberText sw_number_text(double value) {
  const double size = fabs(value);
  if (LDBL_MANT_DIG < 64 || !(size >= 1e-7 && size < 1e14)) return by_printf(value);
  int decimals = 22; // for 15 digits
  while (size * powers[decimals] >= 1e15) decimals--;
  // Both operands are exact, so the quotient is what a reader would round to.
  const double fifteen = nearbyint(size * powers[decimals]);
  if (fifteen / powers[decimals] == size) return as_decimal((uint64_t)fifteen, decimals, value);
  // Rounding to 17 digits errs by 5e-17 at most and the product by 2e-19, together less than half a double's spacing.
  return as_decimal((uint64_t)llrintl((long double)size * powers[decimals] * 100), decimals + 2, value);
}
