// Shorthand for building long formulas, in a function that has a `graph`.
#pragma once
#include "physics/formula/graph.h"

#define NUMBER(value) sw_number(graph, value)
#define ADD(a, b) sw_add(graph, a, b)
#define SUB(a, b) sw_subtract(graph, a, b)
#define MUL(a, b) sw_multiply(graph, a, b)
#define DIV(a, b) sw_divide(graph, a, b)
#define NEG(a) sw_negate(graph, a)
#define TIMES(value, a) MUL(NUMBER(value), a)
#define MEAN(a, b) sw_mean_of_two(graph, a, b)
#define SQUARE(a) sw_cheap_power(graph, a, 2)
#define ROOT(a) sw_unary(graph, SW_OP_SQRT, a)
#define MAGNITUDE(a) sw_unary(graph, SW_OP_ABS, a)
#define LESS(a, b) sw_binary(graph, SW_OP_LESS, a, b)
#define IF(condition, a, b) sw_if(graph, condition, a, b)
#define SMALLER(a, b) sw_extreme(graph, false, a, b)
#define LARGER(a, b) sw_extreme(graph, true, a, b)
// 1/a, for an a that is not negative, and may be 0 where the result does not matter.
#define INVERSE(a) DIV(SW_ONE, ADD(a, NUMBER(1e-150)))

static inline SwExpr sw_mean_of_two(SwGraph *graph, SwExpr a, SwExpr b) { return a == b ? a : TIMES(0.5, ADD(a, b)); }

// One instruction, where SW_OP_MIN and SW_OP_MAX take three to pass a NaN on.
static inline SwExpr sw_extreme(SwGraph *graph, bool larger, SwExpr a, SwExpr b) {
  return IF(larger ? LESS(b, a) : LESS(a, b), a, b);
}
