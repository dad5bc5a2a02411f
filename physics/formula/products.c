#include "physics/formula/products.h"

#include <float.h>
#include <math.h>

enum { DEEPEST_PRODUCT = 10, MOST_EXPANSIONS = 200 };

static SwExpr raised(SwGraph *graph, SwExpr base, int power) {
  return sw_binary(graph, SW_OP_POWER, base, sw_number(graph, power));
}

static void add_factor(SwGraph *graph, SwProduct *product, SwExpr base, int power) {
  int n = 0;
  while (n < product->count && product->base[n] != base) n++;
  if (n == SW_MOST_FACTORS) {
    n--;
    product->base[n] =
        sw_multiply(graph, raised(graph, product->base[n], product->power[n]), raised(graph, base, power));
    product->power[n] = 1;
  } else if (n == product->count) {
    product->base[product->count++] = base;
    product->power[n] = power;
  } else if (!(product->power[n] += power)) {
    product->base[n] = product->base[--product->count];
    product->power[n] = product->power[product->count];
  }
}

// The power is 1 or −1.
static void multiply_by(SwGraph *graph, SwProduct *product, SwExpr e, int power, int depth) {
  const SwNode node = graph->nodes[e];
  if (node.op == SW_OP_NUMBER) {
    product->number = power > 0 ? product->number * node.value : product->number / node.value;
  } else if (depth && node.op == SW_OP_NEGATE) {
    product->number = -product->number;
    multiply_by(graph, product, node.argument[0], power, depth - 1);
  } else if (depth && (node.op == SW_OP_MULTIPLY || node.op == SW_OP_DIVIDE)) {
    multiply_by(graph, product, node.argument[0], power, depth - 1);
    multiply_by(graph, product, node.argument[1], node.op == SW_OP_DIVIDE ? -power : power, depth - 1);
  } else {
    add_factor(graph, product, e, power);
  }
}

SwProduct sw_factorise(SwGraph *graph, SwExpr e) {
  SwProduct product = {.number = 1};
  multiply_by(graph, &product, e, 1, DEEPEST_PRODUCT);
  return product;
}

SwExpr sw_product_value(SwGraph *graph, const SwProduct *product) {
  SwExpr value = sw_number(graph, product->number), divisor = SW_ONE;
  for (int n = 0; n < product->count; n++) {
    SwExpr *part = product->power[n] > 0 ? &value : &divisor;
    *part = sw_multiply(graph, *part, raised(graph, product->base[n], abs(product->power[n])));
  }
  return sw_divide(graph, value, divisor);
}

int sw_power_in(const SwProduct *product, SwExpr base) {
  for (int n = 0; n < product->count; n++)
    if (product->base[n] == base) return product->power[n];
  return 0;
}

SwExpr sw_cancelled_quotient(SwGraph *graph, SwExpr a, SwExpr b) {
  SwProduct quotient = sw_factorise(graph, a);
  multiply_by(graph, &quotient, b, -1, DEEPEST_PRODUCT);
  return sw_product_value(graph, &quotient);
}

static bool has_factors_of(const SwGraph *graph, const SwProduct *a, const SwProduct *b, unsigned flags) {
  for (int n = 0; n < b->count; n++)
    if ((flags == SW_EVERY_NODE || sw_uses(graph, b->base[n]) & flags) && sw_power_in(a, b->base[n]) != b->power[n])
      return false;
  return true;
}

bool sw_are_like_terms(const SwGraph *graph, const SwProduct *a, const SwProduct *b, unsigned flags) {
  return has_factors_of(graph, a, b, flags) && has_factors_of(graph, b, a, flags);
}

static void add_term(SwGraph *graph, SwPolynomial *polynomial, const SwProduct *term) {
  SwProduct *like = polynomial->terms, *end = like + polynomial->count;
  while (like < end && !sw_are_like_terms(graph, like, term, SW_EVERY_NODE)) like++;
  if (like < end) {
    like->number += term->number;
    if (fabs(like->number) <= 4 * DBL_EPSILON * fabs(term->number)) *like = polynomial->terms[--polynomial->count];
  } else if (polynomial->count == SW_MOST_TERMS) {
    end[-1] = sw_factorise(graph, sw_add(graph, sw_product_value(graph, end - 1), sw_product_value(graph, term)));
  } else if (term->number != 0) {
    polynomial->terms[polynomial->count++] = *term;
  }
}

static void expand(SwGraph *graph, SwProduct term, SwPolynomial *polynomial, int *budget) {
  for (int n = 0; n < term.count && *budget; n++) {
    const SwNode sum = graph->nodes[term.base[n]];
    if (term.power[n] < 0 || (sum.op != SW_OP_ADD && sum.op != SW_OP_SUBTRACT)) continue;
    --*budget;
    add_factor(graph, &term, term.base[n], -1);
    for (int k = 0; k < 2; k++) {
      SwProduct part = term;
      if (k && sum.op == SW_OP_SUBTRACT) part.number = -part.number;
      multiply_by(graph, &part, sum.argument[k], 1, DEEPEST_PRODUCT);
      expand(graph, part, polynomial, budget);
    }
    return;
  }
  add_term(graph, polynomial, &term);
}

void sw_multiply_out(SwGraph *graph, SwExpr e, SwPolynomial *polynomial) {
  polynomial->count = 0;
  expand(graph, sw_factorise(graph, e), polynomial, &(int){MOST_EXPANSIONS});
}

SwExpr sw_polynomial_value(SwGraph *graph, const SwPolynomial *polynomial) {
  SwExpr sum = SW_ZERO;
  for (int n = 0; n < polynomial->count; n++) sum = sw_add(graph, sum, sw_product_value(graph, &polynomial->terms[n]));
  return sum;
}

PetscErrorCode sw_jumps_in_space(SwGraph *graph, SwExpr e, bool *jumps) {
  static const bool is_step[SW_OP_COUNT] = {
      [SW_OP_LESS] = true,  [SW_OP_LESS_EQUAL] = true, [SW_OP_SIGN] = true,       [SW_OP_COPYSIGN] = true,
      [SW_OP_MOD] = true,   [SW_OP_FLOOR] = true,      [SW_OP_ROUND] = true,      [SW_OP_CEIL] = true,
      [SW_OP_TRUNC] = true, [SW_OP_FMOD] = true,       [SW_OP_FIXED_VALUE] = true};
  SwList nodes;
  PetscCall(sw_graph_schedule(graph, 1, &e, SW_USES_SPACE, &nodes));
  *jumps = false;
  for (int i = 0; i < nodes.count; i++) {
    const SwNode *node = &graph->nodes[nodes.items[i]];
    *jumps |= is_step[node->op] && (node->uses & (SW_USES_SPACE | SW_USES_FIELDS)) == SW_USES_SPACE;
  }
  return sw_list_destroy(&nodes);
}
