#include "physics/formula/complex_values.h"

#include <math.h>

enum { HIGHEST_PRODUCT = 64 }; // whole powers up to this are multiplied out

typedef struct {
  SwExpr re, im;
} Parts;

static Parts parts_of(const SwGraph *g, SwExpr z) {
  return (Parts){sw_complex_part(g, z, 0), sw_complex_part(g, z, 1)};
}

SwExpr sw_complex_value(SwGraph *graph, SwExpr re, SwExpr im) { return sw_binary(graph, SW_OP_COMPLEX, re, im); }

SwExpr sw_conjugate(SwGraph *graph, SwExpr z) {
  if (!sw_is_complex(graph, z)) return z;
  return sw_complex_value(graph, sw_complex_part(graph, z, 0), sw_negate(graph, sw_complex_part(graph, z, 1)));
}

SwExpr sw_phase(SwGraph *graph, SwExpr z) {
  return sw_binary(graph, SW_OP_ATAN2, sw_complex_part(graph, z, 1), sw_complex_part(graph, z, 0));
}

static bool is_square(const SwGraph *g, SwExpr e) {
  return g->nodes[e].op == SW_OP_MULTIPLY && g->nodes[e].argument[0] == g->nodes[e].argument[1];
}

SwExpr sw_real_power(SwGraph *graph, SwExpr a, SwExpr b) {
  const SwExpr radicand = graph->nodes[a].argument[0];
  const SwNode sum = graph->nodes[radicand];
  if (graph->nodes[a].op == SW_OP_SQRT && sum.op == SW_OP_ADD && is_square(graph, sum.argument[0]) &&
      is_square(graph, sum.argument[1]))
    return sw_binary(graph, SW_OP_POWER, radicand, sw_multiply(graph, sw_number(graph, 0.5), b));
  return sw_binary(graph, SW_OP_POWER, a, b);
}

// ---- Arithmetic

static const Parts one = {SW_ONE, SW_ZERO};
static Parts real(SwExpr x) { return (Parts){x, SW_ZERO}; }
static Parts negated(SwGraph *g, Parts z) { return (Parts){sw_negate(g, z.re), sw_negate(g, z.im)}; }
static Parts times_i(SwGraph *g, Parts z) { return (Parts){sw_negate(g, z.im), z.re}; }
static Parts over_i(SwGraph *g, Parts z) { return (Parts){z.im, sw_negate(g, z.re)}; }
static Parts plus(SwGraph *g, Parts z, Parts w) { return (Parts){sw_add(g, z.re, w.re), sw_add(g, z.im, w.im)}; }
static Parts minus(SwGraph *g, Parts z, Parts w) {
  return (Parts){sw_subtract(g, z.re, w.re), sw_subtract(g, z.im, w.im)};
}

static SwExpr squared_modulus(SwGraph *g, Parts z) {
  return sw_add(g, sw_multiply(g, z.re, z.re), sw_multiply(g, z.im, z.im));
}

static SwExpr modulus(SwGraph *g, Parts z) {
  if (z.re == SW_ZERO || z.im == SW_ZERO) return sw_unary(g, SW_OP_ABS, sw_add(g, z.re, z.im));
  return sw_unary(g, SW_OP_SQRT, squared_modulus(g, z));
}

static Parts times(SwGraph *g, Parts z, Parts w) {
  return (Parts){sw_subtract(g, sw_multiply(g, z.re, w.re), sw_multiply(g, z.im, w.im)),
                 sw_add(g, sw_multiply(g, z.re, w.im), sw_multiply(g, z.im, w.re))};
}

static Parts over_real(SwGraph *g, Parts z, SwExpr x) { return (Parts){sw_divide(g, z.re, x), sw_divide(g, z.im, x)}; }

static Parts over(SwGraph *g, Parts z, Parts w) {
  if (w.im == SW_ZERO) return over_real(g, z, w.re);
  if (w.re == SW_ZERO) return over_real(g, over_i(g, z), w.im);
  return over_real(g, times(g, z, (Parts){w.re, sw_negate(g, w.im)}), squared_modulus(g, w));
}

// ---- Exponentials and powers

static Parts polar(SwGraph *g, SwExpr size, SwExpr angle) {
  return times(g, real(size), (Parts){sw_unary(g, SW_OP_COS, angle), sw_unary(g, SW_OP_SIN, angle)});
}

static SwExpr angle_of(SwGraph *g, Parts z) { return sw_binary(g, SW_OP_ATAN2, z.im, z.re); }
static Parts exponential(SwGraph *g, Parts z) { return polar(g, sw_unary(g, SW_OP_EXP, z.re), z.im); }
static Parts logarithm(SwGraph *g, Parts z) { return (Parts){sw_unary(g, SW_OP_LOG, modulus(g, z)), angle_of(g, z)}; }

static Parts whole_power(SwGraph *g, Parts z, int n) {
  if (n <= 0) return n ? over(g, one, whole_power(g, z, -n)) : one;
  const Parts root = whole_power(g, z, n / 2), square = times(g, root, root);
  return n % 2 ? times(g, square, z) : square;
}

static Parts power(SwGraph *g, Parts z, Parts w) {
  const SwNode exponent = g->nodes[w.re];
  if (w.im != SW_ZERO) return exponential(g, times(g, w, logarithm(g, z)));
  if (exponent.op == SW_OP_NUMBER && exponent.value == floor(exponent.value) && fabs(exponent.value) <= HIGHEST_PRODUCT)
    return whole_power(g, z, (int)exponent.value);
  return polar(g, sw_real_power(g, modulus(g, z), w.re), sw_multiply(g, w.re, angle_of(g, z)));
}

static Parts root(SwGraph *g, Parts z) { return power(g, z, real(sw_number(g, 0.5))); }

// ---- Hyperbolic functions, from which the circular ones follow

// tanh and sech are written in tanh x and sech x, which do not overflow.
static Parts hyperbolic(SwGraph *g, SwOp op, Parts z) {
  const SwExpr cosine = sw_unary(g, SW_OP_COS, z.im), sine = sw_unary(g, SW_OP_SIN, z.im);
  if (op == SW_OP_SINH || op == SW_OP_COSH)
    return (Parts){sw_multiply(g, sw_unary(g, op, z.re), cosine),
                   sw_multiply(g, sw_unary(g, op == SW_OP_SINH ? SW_OP_COSH : SW_OP_SINH, z.re), sine)};
  const SwExpr tangent = sw_unary(g, SW_OP_TANH, z.re);
  const Parts above =
      op == SW_OP_SECH ? real(sw_unary(g, SW_OP_SECH, z.re)) : (Parts){sw_multiply(g, tangent, cosine), sine};
  return over(g, above, (Parts){cosine, sw_multiply(g, tangent, sine)});
}

static Parts area_sine(SwGraph *g, Parts z) { return logarithm(g, plus(g, z, root(g, plus(g, times(g, z, z), one)))); }

static Parts area_cosine(SwGraph *g, Parts z) {
  return logarithm(g, plus(g, z, times(g, root(g, plus(g, z, one)), root(g, minus(g, z, one)))));
}

static Parts area_tangent(SwGraph *g, Parts z) {
  return over_real(g, minus(g, logarithm(g, plus(g, one, z)), logarithm(g, minus(g, one, z))), sw_number(g, 2));
}

static Parts direction(SwGraph *g, Parts z) {
  const SwExpr size = modulus(g, z);
  return over_real(g, z, sw_if(g, size, size, SW_ONE));
}

static SwExpr are_equal(SwGraph *g, Parts z, Parts w) {
  return sw_binary(g, SW_OP_AND, sw_binary(g, SW_OP_EQUAL, z.re, w.re), sw_binary(g, SW_OP_EQUAL, z.im, w.im));
}

static bool work_out(SwGraph *g, SwOp op, Parts z, Parts w, Parts *value) {
  switch (op) {
  case SW_OP_ADD: *value = plus(g, z, w); break;
  case SW_OP_SUBTRACT: *value = minus(g, z, w); break;
  case SW_OP_MULTIPLY: *value = times(g, z, w); break;
  case SW_OP_DIVIDE: *value = over(g, z, w); break;
  case SW_OP_NEGATE: *value = negated(g, z); break;
  case SW_OP_SIGN: *value = direction(g, z); break;
  case SW_OP_POWER: *value = power(g, z, w); break;
  case SW_OP_SQRT: *value = root(g, z); break;
  case SW_OP_EXP: *value = exponential(g, z); break;
  case SW_OP_LOG: *value = logarithm(g, z); break;
  case SW_OP_LOG2: *value = over_real(g, logarithm(g, z), sw_number(g, M_LN2)); break;
  case SW_OP_LOG10: *value = over_real(g, logarithm(g, z), sw_number(g, M_LN10)); break;
  case SW_OP_SINH:
  case SW_OP_COSH:
  case SW_OP_TANH:
  case SW_OP_SECH: *value = hyperbolic(g, op, z); break;
  case SW_OP_SIN: *value = over_i(g, hyperbolic(g, SW_OP_SINH, times_i(g, z))); break;
  case SW_OP_COS: *value = hyperbolic(g, SW_OP_COSH, times_i(g, z)); break;
  case SW_OP_TAN: *value = over_i(g, hyperbolic(g, SW_OP_TANH, times_i(g, z))); break;
  case SW_OP_ASINH: *value = area_sine(g, z); break;
  case SW_OP_ACOSH: *value = area_cosine(g, z); break;
  case SW_OP_ATANH: *value = area_tangent(g, z); break;
  case SW_OP_ASIN: *value = over_i(g, area_sine(g, times_i(g, z))); break;
  case SW_OP_ACOS: *value = minus(g, real(sw_number(g, M_PI_2)), over_i(g, area_sine(g, times_i(g, z)))); break;
  case SW_OP_ATAN: *value = over_i(g, area_tangent(g, times_i(g, z))); break;
  default: return false;
  }
  return true;
}

bool sw_complex_operation(SwGraph *graph, SwOp op, SwExpr a, SwExpr b, SwExpr *result) {
  SwGraph *g = graph;
  const Parts z = parts_of(g, a), w = parts_of(g, b);
  Parts value;
  if (op == SW_OP_EQUAL) *result = are_equal(g, z, w);
  else if (op == SW_OP_ABS) *result = modulus(g, z);
  else if (op == SW_OP_MULTIPLY && a == sw_conjugate(g, b)) *result = squared_modulus(g, z);
  else if (!work_out(g, op, z, w, &value)) return false;
  else *result = sw_complex_value(g, value.re, value.im);
  return true;
}
