// One small complex matrix over another, which may be singular.
#pragma once
#include <stdbool.h>

// b ← a⁻¹b, for n × n matrices by rows; a is used up. A column with no pivot above `negligible` gives a row of zeros,
// and then the result is false.
bool sw_divide_blocks(int n, double negligible, double _Complex *a, double _Complex *b);
