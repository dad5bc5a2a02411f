// Complex values. One is a node SW_OP_COMPLEX over its real and imaginary parts, and never stands under another node:
// each operation on it is worked out at once, in real operations on the parts. So only the readers of texts meet one.
#pragma once
#include "physics/formula/graph.h"

// It stays complex even if `im` is 0.
SwExpr sw_complex_value(SwGraph *graph, SwExpr re, SwExpr im);

static inline bool sw_is_complex(const SwGraph *g, SwExpr e) { return g->nodes[e].op == SW_OP_COMPLEX; }
// Part 0 is the real one, and part 1 the imaginary one. A real value has both too.
static inline SwExpr sw_complex_part(const SwGraph *g, SwExpr e, int part) {
  return sw_is_complex(g, e) ? g->nodes[e].argument[part] : part ? SW_ZERO : e;
}

SwExpr sw_conjugate(SwGraph *graph, SwExpr z);
SwExpr sw_phase(SwGraph *graph, SwExpr z);

// A pointwise operation on scalars, on the principal branch; b is SW_ZERO if it takes one argument. Gives false for one
// that has no meaning for complex numbers.
bool sw_complex_operation(SwGraph *graph, SwOp op, SwExpr a, SwExpr b, SwExpr *result);

// a^b for real a and b. A modulus is raised without taking its root, so that |z|² is a polynomial.
SwExpr sw_real_power(SwGraph *graph, SwExpr a, SwExpr b);
