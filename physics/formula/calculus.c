#include "physics/formula/calculus.h"

#include "physics/formula/fixed_field.h"
#include "physics/formula/table.h"

#include <math.h>

static SwExpr square(SwGraph *g, SwExpr a) { return sw_multiply(g, a, a); }
static SwExpr inverse(SwGraph *g, SwExpr a) { return sw_divide(g, SW_ONE, a); }
static SwExpr times(SwGraph *g, double factor, SwExpr a) { return sw_multiply(g, sw_number(g, factor), a); }
static SwExpr inverse_root(SwGraph *g, SwExpr a) { return inverse(g, sw_unary(g, SW_OP_SQRT, a)); }

// a, but 0 where `zero` is.
static SwExpr unless_zero(SwGraph *g, SwExpr zero, SwExpr a) { return sw_if(g, zero, a, SW_ZERO); }

static SwExpr gaussian(SwGraph *g, SwExpr a) { return sw_unary(g, SW_OP_EXP, sw_negate(g, square(g, a))); }

// f'(a), where f is the node's function of one argument. Steps and plateaus have the slope 0.
static SwExpr slope(SwGraph *g, SwExpr f) {
  const SwExpr a = g->nodes[f].argument[0];
  switch (g->nodes[f].op) {
  case SW_OP_NEGATE: return sw_number(g, -1);
  case SW_OP_ABS: return sw_unary(g, SW_OP_SIGN, a);
  case SW_OP_SQRT: return unless_zero(g, a, sw_divide(g, sw_number(g, 0.5), f));
  case SW_OP_CBRT: return unless_zero(g, a, inverse(g, times(g, 3, square(g, f))));
  case SW_OP_EXP: return f;
  case SW_OP_EXP2: return times(g, M_LN2, f);
  case SW_OP_EXPM1: return sw_unary(g, SW_OP_EXP, a);
  case SW_OP_LOG: return inverse(g, a);
  case SW_OP_LOG2: return inverse(g, times(g, M_LN2, a));
  case SW_OP_LOG10: return inverse(g, times(g, M_LN10, a));
  case SW_OP_LOG1P: return inverse(g, sw_add(g, SW_ONE, a));
  case SW_OP_SIN: return sw_unary(g, SW_OP_COS, a);
  case SW_OP_COS: return sw_negate(g, sw_unary(g, SW_OP_SIN, a));
  case SW_OP_TAN: return sw_add(g, SW_ONE, square(g, f));
  case SW_OP_ASIN: return inverse_root(g, sw_subtract(g, SW_ONE, square(g, a)));
  case SW_OP_ACOS: return sw_negate(g, inverse_root(g, sw_subtract(g, SW_ONE, square(g, a))));
  case SW_OP_ATAN: return inverse(g, sw_add(g, SW_ONE, square(g, a)));
  case SW_OP_SINH: return sw_unary(g, SW_OP_COSH, a);
  case SW_OP_COSH: return sw_unary(g, SW_OP_SINH, a);
  case SW_OP_TANH: return sw_subtract(g, SW_ONE, square(g, f));
  case SW_OP_SECH: return sw_negate(g, sw_multiply(g, f, sw_unary(g, SW_OP_TANH, a)));
  case SW_OP_ASINH: return inverse_root(g, sw_add(g, square(g, a), SW_ONE));
  case SW_OP_ACOSH: return inverse_root(g, sw_subtract(g, square(g, a), SW_ONE));
  case SW_OP_ATANH: return inverse(g, sw_subtract(g, SW_ONE, square(g, a)));
  case SW_OP_ERF: return times(g, M_2_SQRTPI, gaussian(g, a));
  case SW_OP_ERFC: return times(g, -M_2_SQRTPI, gaussian(g, a));
  case SW_OP_TGAMMA: return sw_multiply(g, f, sw_binary(g, SW_OP_POLYGAMMA, SW_ZERO, a));
  case SW_OP_LGAMMA: return sw_binary(g, SW_OP_POLYGAMMA, SW_ZERO, a);
  default: return SW_ZERO;
  }
}

// ∂(a^b)/∂a
static SwExpr power_slope(SwGraph *g, SwExpr a, SwExpr b) {
  SwExpr lower = unless_zero(g, b, sw_subtract(g, b, SW_ONE));
  SwExpr steep = sw_binary(g, SW_OP_LESS, lower, SW_ZERO);
  SwExpr usual = sw_multiply(g, b, sw_binary(g, SW_OP_POWER, a, lower));
  return sw_if(g, steep, unless_zero(g, a, usual), usual);
}

// 2 J_n' = J_(n−1) − J_(n+1)
static SwExpr bessel_slope(SwGraph *g, SwExpr n, SwExpr a) {
  SwExpr below = sw_binary(g, SW_OP_BESSEL, sw_subtract(g, n, SW_ONE), a);
  return times(g, 0.5, sw_subtract(g, below, sw_binary(g, SW_OP_BESSEL, sw_add(g, n, SW_ONE), a)));
}

static SwExpr combine(SwGraph *g, SwExpr p, SwExpr da, SwExpr q, SwExpr db) {
  SwExpr first = sw_multiply(g, p, da);
  return sw_add(g, first, sw_multiply(g, q, db));
}

SwExpr sw_chain_rule(SwGraph *g, SwExpr node, const SwExpr derivatives[3]) {
  const SwNode f = g->nodes[node];
  const SwExpr a = f.argument[0], b = f.argument[1], da = derivatives[0], db = derivatives[1];
  if (da == SW_ZERO && db == SW_ZERO && derivatives[2] == SW_ZERO) return SW_ZERO;
  switch (f.op) {
  case SW_OP_ADD: return sw_add(g, da, db);
  case SW_OP_SUBTRACT: return sw_subtract(g, da, db);
  case SW_OP_MULTIPLY: return combine(g, b, da, a, db);
  case SW_OP_DIVIDE: return sw_divide(g, sw_subtract(g, da, sw_multiply(g, node, db)), b);
  case SW_OP_SLOPE: return da;
  case SW_OP_IF: return sw_if(g, a, db, derivatives[2]);
  case SW_OP_MIN: return sw_if(g, sw_binary(g, SW_OP_LESS, a, b), da, db);
  case SW_OP_MAX: return sw_if(g, sw_binary(g, SW_OP_LESS, b, a), da, db);
  case SW_OP_POWER:
    return combine(g, power_slope(g, a, b), da, unless_zero(g, a, sw_multiply(g, node, sw_unary(g, SW_OP_LOG, a))), db);
  case SW_OP_MOD: return sw_subtract(g, da, sw_multiply(g, sw_unary(g, SW_OP_FLOOR, sw_divide(g, a, b)), db));
  case SW_OP_FMOD: return sw_subtract(g, da, sw_multiply(g, sw_unary(g, SW_OP_TRUNC, sw_divide(g, a, b)), db));
  case SW_OP_HYPOT: return unless_zero(g, node, sw_divide(g, combine(g, a, da, b, db), node));
  case SW_OP_ATAN2: {
    SwExpr radius_squared = combine(g, a, a, b, b);
    return unless_zero(g, radius_squared, sw_divide(g, combine(g, b, da, sw_negate(g, a), db), radius_squared));
  }
  case SW_OP_COPYSIGN: return sw_multiply(g, sw_unary(g, SW_OP_SIGN, sw_multiply(g, a, node)), da);
  case SW_OP_BESSEL: return sw_multiply(g, bessel_slope(g, a, b), db);
  case SW_OP_TABLE: return sw_multiply(g, sw_table_slope(g, node), db);
  case SW_OP_FIXED_ROW:
  case SW_OP_FIXED_VALUE:
  case SW_OP_FIXED_DERIVATIVE: return sw_fixed_field_chain_rule(g, node, derivatives);
  case SW_OP_POLYGAMMA: return sw_multiply(g, sw_binary(g, SW_OP_POLYGAMMA, sw_add(g, a, SW_ONE), b), db);
  default: return sw_multiply(g, slope(g, node), da);
  }
}

typedef struct {
  SwGraph *graph;
  unsigned through;
  SwSeed *seed;
  const void *context;
} Differentiation;

static PetscErrorCode differentiate_node(void *context, SwExpr node, const SwExpr *images, SwExpr *image) {
  const Differentiation *d = context;
  if (!(sw_uses(d->graph, node) & d->through)) *image = SW_ZERO;
  else if (sw_is_pointwise(d->graph->nodes[node].op)) *image = sw_chain_rule(d->graph, node, images);
  else *image = d->seed(d->graph, node, d->context);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_differentiate(SwGraph *graph, int count, const SwExpr *roots, unsigned through, SwSeed *seed,
                                const void *context, SwExpr *derivatives) {
  Differentiation differentiation = {graph, through, seed, context};
  return sw_graph_map(graph, count, roots, through, differentiate_node, &differentiation, derivatives);
}

static SwExpr one_at(SwGraph *graph, SwExpr node, const void *variable) {
  return node == *(const SwExpr *)variable ? SW_ONE : SW_ZERO;
}

PetscErrorCode sw_partial(SwGraph *graph, SwExpr e, SwExpr variable, SwExpr *derivative) {
  return sw_differentiate(graph, 1, &e, sw_uses(graph, variable), one_at, &variable, derivative);
}

typedef struct {
  SwGraph *graph;
  SwExpr from, to;
} Substitution;

static PetscErrorCode substitute_node(void *context, SwExpr node, const SwExpr *images, SwExpr *image) {
  const Substitution *s = context;
  *image = node == s->from ? s->to : sw_graph_rebuild(s->graph, node, images);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_substitute(SwGraph *graph, SwExpr e, SwExpr from, SwExpr to, SwExpr *result) {
  return sw_graph_map(graph, 1, &e, sw_uses(graph, from), substitute_node, &(Substitution){graph, from, to}, result);
}

static SwExpr variation_of_leaf(SwGraph *graph, SwExpr leaf, const void *context) {
  SwNode node = graph->nodes[leaf];
  if (node.op == SW_OP_REDUCTION) return sw_leaf(graph, SW_OP_REDUCTION_VARIATION, node.index);
  node.op = node.op == SW_OP_TIME ? SW_OP_TIME_VARIATION : SW_OP_VARIATION;
  return sw_graph_node(graph, node);
}

PetscErrorCode sw_variations(SwGraph *graph, int count, const SwExpr *roots, unsigned of, SwExpr *variations) {
  return sw_differentiate(graph, count, roots, of, variation_of_leaf, NULL, variations);
}
