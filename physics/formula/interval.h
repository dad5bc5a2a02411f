// Interval arithmetic (Moore 1966) for the operations of formulas.
#pragma once
#include "physics/formula/operations.h"

#include <math.h>
#include <stdbool.h>

// Both ends are NaN in an interval that holds no number.
typedef struct {
  double low, high;
} SwInterval;

static inline SwInterval sw_exactly(double value) { return (SwInterval){value, value}; }
static inline SwInterval sw_between(double a, double b) { return a < b ? (SwInterval){a, b} : (SwInterval){b, a}; }
static inline SwInterval sw_hull(SwInterval a, SwInterval b) {
  return (SwInterval){fmin(a.low, b.low), fmax(a.high, b.high)};
}
static inline bool sw_contains(SwInterval a, double value) { return a.low <= value && value <= a.high; }
static inline double sw_width(SwInterval a) { return a.high - a.low; }
static inline double sw_middle(SwInterval a) { return a.low + (a.high - a.low) / 2; }
static inline double sw_magnitude(SwInterval a) { return fmax(fabs(a.low), fabs(a.high)); }

// Encloses every number that sw_operation_apply gives for arguments in the intervals; results that are NaN are left
// out. Rounding is monotonic, so this needs no outward rounding but for the C library's errors, and points give points.
// Arguments beyond the operation's arity are not read.
SwInterval sw_interval_apply(SwOp op, const SwInterval arguments[3]);
// Tighter than the product of an interval with itself.
SwInterval sw_interval_square(SwInterval a);
