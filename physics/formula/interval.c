#include "physics/formula/interval.h"

#include "physics/formula/table.h"

#include <float.h>

static const SwInterval everything = {-INFINITY, INFINITY}, nothing = {NAN, NAN}, either = {0, 1};

static double at(SwOp op, double a, double b) {
  double value;
  sw_operation_apply(op, 1, &a, &b, &b, &value);
  return value;
}

static bool is_point(SwInterval a) { return a.low == a.high; }
static bool is_empty(SwInterval a) { return isnan(a.low); }

// Room for the errors of the C library, which are a few units in the last place.
static SwInterval widened(SwInterval a) {
  const double down = 1 - 16 * DBL_EPSILON, up = 1 + 16 * DBL_EPSILON;
  return (SwInterval){a.low * (a.low > 0 ? down : up), a.high * (a.high > 0 ? up : down)};
}

static SwInterval within(SwInterval a, double low, double high) {
  return a.high >= low && a.low <= high ? (SwInterval){fmax(a.low, low), fmin(a.high, high)} : nothing;
}

static SwInterval at_ends(SwOp op, SwInterval a) { return sw_between(at(op, a.low, 0), at(op, a.high, 0)); }
static SwInterval monotonic(SwOp op, SwInterval a) { return widened(at_ends(op, a)); }

static SwInterval absolute(SwInterval a) {
  return (SwInterval){a.low > 0 ? a.low : a.high < 0 ? -a.high : 0, sw_magnitude(a)};
}

// For an operation that is monotonic in each argument while the other is held.
static SwInterval at_corners(SwOp op, SwInterval a, SwInterval b) {
  const double first[] = {a.low, a.low, a.high, a.high}, second[] = {b.low, b.high, b.low, b.high};
  double values[4];
  SwInterval result = {INFINITY, -INFINITY};
  sw_operation_apply(op, 4, first, second, second, values);
  for (int i = 0; i < 4; i++) {
    if (isnan(values[i]) && op != SW_OP_MULTIPLY) return everything;
    const double value = isnan(values[i]) ? 0 : values[i];
    if (value < result.low) result.low = value;
    if (value > result.high) result.high = value;
  }
  return result;
}

static SwInterval quotient(SwInterval a, SwInterval b) {
  if (a.low == 0 && a.high == 0) return a;
  return sw_contains(b, 0) ? everything : at_corners(SW_OP_DIVIDE, a, b);
}

static SwInterval sum(double low, double high) {
  return (SwInterval){isnan(low) ? -INFINITY : low, isnan(high) ? INFINITY : high};
}

static SwInterval verdict(bool always, bool never) { return always ? sw_exactly(1) : never ? sw_exactly(0) : either; }
static bool is_true(SwInterval a) { return !sw_contains(a, 0); }
static bool is_false(SwInterval a) { return a.low == 0 && a.high == 0; }

static SwInterval power(SwInterval a, SwInterval b) {
  const SwInterval size = widened(at_corners(SW_OP_POWER, absolute(a), b));
  if (a.low > 0) return size;
  if (!is_point(b)) return a.low == 0 && b.low > 0 ? size : (SwInterval){-size.high, size.high};
  if (b.low != floor(b.low))
    return isinf(a.low) ? size : a.high < 0 ? nothing : widened(at_corners(SW_OP_POWER, (SwInterval){0, a.high}, b));
  if (fmod(b.low, 2) == 0 || isinf(b.low)) return size;
  return b.low < 0 && a.high >= 0 ? everything : widened(at_corners(SW_OP_POWER, a, b));
}

static SwInterval modulo(SwInterval a, SwInterval b) {
  const SwInterval turns = at_ends(SW_OP_FLOOR, quotient(a, b)), whole = at_corners(SW_OP_MULTIPLY, b, turns);
  const double noise = 4 * DBL_EPSILON * (sw_magnitude(a) + sw_magnitude(b));
  if (sw_contains(b, 0)) return everything;
  if (!is_point(turns)) return sum(fmin(b.low, 0) - noise, fmax(b.high, 0) + noise);
  // A compiler may fuse the product with the difference, and then does not round it.
  const double n = turns.low, most = n < 0 ? b.low : b.high, least = n < 0 ? b.high : b.low;
  return sum(fmin(a.low - whole.high, fma(-n, most, a.low)), fmax(a.high - whole.low, fma(-n, least, a.high)));
}

static SwInterval truncated_remainder(SwInterval a, SwInterval b) {
  const double size = sw_magnitude(b);
  if (is_point(b) && sw_width(a) < size / 2) {
    const SwInterval ends = {fmod(a.low, size), fmod(a.high, size)};
    if (ends.low <= ends.high) return ends;
  }
  return (SwInterval){a.low < 0 ? fmax(a.low, -size) : 0, a.high > 0 ? fmin(a.high, size) : 0};
}

// Whether an interval may hold phase + n · period for a whole n.
static bool passes(SwInterval a, double phase, double period) {
  const double noise = 4 * DBL_EPSILON * (sw_magnitude(a) + period);
  return !(floor((a.high + noise - phase) / period) < ceil((a.low - noise - phase) / period));
}

static SwInterval wave(SwOp op, SwInterval a, double crest) {
  const bool top = passes(a, crest, 2 * M_PI), bottom = passes(a, crest + M_PI, 2 * M_PI);
  if (top && bottom) return (SwInterval){-1, 1};
  const SwInterval ends = monotonic(op, a);
  return (SwInterval){bottom ? -1 : fmax(ends.low, -1), top ? 1 : fmin(ends.high, 1)};
}

// Γ and log Γ have one minimum on the positive axis.
static SwInterval gamma_function(SwOp op, SwInterval a) {
  const double lowest_at = 1.4616321449683623, noise = 64 * DBL_EPSILON;
  if (a.low <= 0) return everything;
  SwInterval result = at_ends(op, a);
  if (sw_contains(a, lowest_at)) result.low = at(op, lowest_at, 0);
  return widened((SwInterval){result.low - noise, result.high + noise});
}

static SwInterval polygamma(SwInterval order, SwInterval a) {
  if (!is_point(order) || order.low < 0 || order.low != floor(order.low) || a.low <= 0) return everything;
  const SwInterval ends = at_corners(SW_OP_POLYGAMMA, order, a);
  const double noise = 1e-12 * (1 + sw_magnitude(ends));
  return sum(ends.low - noise, ends.high + noise);
}

// Neither J_n nor its slope exceeds 1.
static SwInterval bessel(SwInterval order, SwInterval a) {
  if (!is_point(order) || !(sw_width(a) < 4)) return (SwInterval){-1, 1};
  const double middle = at(SW_OP_BESSEL, order.low, sw_middle(a));
  const double reach = sw_width(a) / 2 + 16 * DBL_EPSILON * (1 + sw_magnitude(a));
  return within((SwInterval){middle - reach, middle + reach}, -1, 1);
}

static SwInterval with_sign(SwInterval size, SwInterval b) {
  return b.low > 0 ? size : (SwInterval){-size.high, b.high < 0 ? -size.low : size.high};
}

static SwInterval of_one(SwOp op, SwInterval a) {
  switch (op) {
  case SW_OP_NEGATE: return (SwInterval){-a.high, -a.low};
  case SW_OP_NOT: return verdict(is_false(a), is_true(a));
  case SW_OP_ABS: return absolute(a);
  case SW_OP_SIGN:
  case SW_OP_FLOOR:
  case SW_OP_CEIL:
  case SW_OP_ROUND:
  case SW_OP_TRUNC: return at_ends(op, a);
  case SW_OP_SQRT: return at_ends(op, within(a, 0, INFINITY));
  case SW_OP_LOG:
  case SW_OP_LOG2:
  case SW_OP_LOG10: return monotonic(op, within(a, 0, INFINITY));
  case SW_OP_LOG1P: return monotonic(op, within(a, -1, INFINITY));
  case SW_OP_ACOSH: return monotonic(op, within(a, 1, INFINITY));
  case SW_OP_ASIN:
  case SW_OP_ACOS:
  case SW_OP_ATANH: return monotonic(op, within(a, -1, 1));
  case SW_OP_CBRT:
  case SW_OP_EXP:
  case SW_OP_EXP2:
  case SW_OP_EXPM1:
  case SW_OP_ATAN:
  case SW_OP_SINH:
  case SW_OP_ASINH:
  case SW_OP_ERFC: return monotonic(op, a);
  case SW_OP_TANH:
  case SW_OP_ERF: return within(monotonic(op, a), -1, 1);
  case SW_OP_COSH:
  case SW_OP_SECH: return monotonic(op, absolute(a));
  case SW_OP_SIN: return wave(op, a, M_PI_2);
  case SW_OP_COS: return wave(op, a, 0);
  case SW_OP_TAN: return passes(a, M_PI_2, M_PI) ? everything : monotonic(op, a);
  case SW_OP_TGAMMA:
  case SW_OP_LGAMMA: return gamma_function(op, a);
  default: return everything;
  }
}

// What may give a number although an argument is NaN comes first.
static SwInterval of_two(SwOp op, SwInterval a, SwInterval b) {
  const bool empty = is_empty(a) || is_empty(b);
  switch (op) {
  case SW_OP_LESS: return verdict(a.high < b.low, !(a.low < b.high));
  case SW_OP_LESS_EQUAL: return verdict(a.high <= b.low, !(a.low <= b.high));
  case SW_OP_EQUAL: return verdict(false, !(a.low <= b.high && b.low <= a.high));
  case SW_OP_AND: return verdict(is_true(a) && is_true(b), is_false(a) || is_false(b));
  case SW_OP_OR: return verdict(is_true(a) || is_true(b), is_false(a) && is_false(b));
  case SW_OP_SLOPE: return a;
  default: break;
  }
  if (empty) return nothing;
  switch (op) {
  case SW_OP_ADD: return sum(a.low + b.low, a.high + b.high);
  case SW_OP_SUBTRACT: return sum(a.low - b.high, a.high - b.low);
  case SW_OP_MULTIPLY: return at_corners(op, a, b);
  case SW_OP_DIVIDE: return quotient(a, b);
  case SW_OP_POWER: return power(a, b);
  case SW_OP_MIN: return (SwInterval){fmin(a.low, b.low), fmin(a.high, b.high)};
  case SW_OP_MAX: return (SwInterval){fmax(a.low, b.low), fmax(a.high, b.high)};
  case SW_OP_MOD: return modulo(a, b);
  case SW_OP_FMOD: return truncated_remainder(a, b);
  case SW_OP_ATAN2: return sw_contains(a, 0) && b.low <= 0 ? (SwInterval){-M_PI, M_PI} : widened(at_corners(op, a, b));
  case SW_OP_HYPOT: return widened(at_corners(op, absolute(a), absolute(b)));
  case SW_OP_COPYSIGN: return with_sign(absolute(a), b);
  case SW_OP_POLYGAMMA: return polygamma(a, b);
  case SW_OP_BESSEL: return bessel(a, b);
  default: return everything;
  }
}

// The first argument is a handle.
static SwInterval of_data(SwOp op, const SwInterval arguments[3]) {
  const SwInterval b = arguments[1], c = arguments[2];
  const double handle = arguments[0].low;
  SwInterval bounds = everything;
  if (is_empty(b) || is_empty(c)) return nothing;
  if (is_point(b) && is_point(c)) {
    sw_operation_apply(op, 1, &handle, &b.low, &c.low, &bounds.low);
    bounds.high = bounds.low;
  } else if (op == SW_OP_TABLE) {
    sw_table_bound(sw_table_of(handle), b.low, b.high, (int)c.low, &bounds.low, &bounds.high);
  } else if (op == SW_OP_FIXED_VALUE) {
    bounds = (SwInterval){sw_fixed_field_of(handle)->least, sw_fixed_field_of(handle)->most};
  }
  return bounds;
}

SwInterval sw_interval_apply(SwOp op, const SwInterval arguments[3]) {
  const int arity = sw_operations[op].arity;
  const SwInterval a = arguments[0];
  if (op == SW_OP_IF)
    return is_true(a) ? arguments[1] : is_false(a) ? arguments[2] : sw_hull(arguments[1], arguments[2]);
  if (arity == 3) return of_data(op, arguments);
  if (arity == 2)
    return is_point(a) && is_point(arguments[1]) ? sw_exactly(at(op, a.low, arguments[1].low))
                                                 : of_two(op, a, arguments[1]);
  return is_point(a) || is_empty(a) ? sw_exactly(at(op, a.low, 0)) : of_one(op, a);
}

SwInterval sw_interval_square(SwInterval a) {
  if (is_empty(a)) return a;
  const SwInterval size = absolute(a);
  return (SwInterval){size.low * size.low, size.high * size.high};
}
