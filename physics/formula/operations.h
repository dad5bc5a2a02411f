// The operations that formulas are made of.
#pragma once

// Each with the name that a user calls it by, its number of arguments, and its value in C. The interpreter and the
// generated code both take the value from here.
// clang-format off
#define SW_POINTWISE_OPERATIONS(X) \
  X(SW_OP_ADD, NULL, 2, A + B) \
  X(SW_OP_SUBTRACT, NULL, 2, A - B) \
  X(SW_OP_MULTIPLY, NULL, 2, A * B) \
  X(SW_OP_DIVIDE, NULL, 2, A / B) \
  X(SW_OP_NEGATE, NULL, 1, -A) \
  X(SW_OP_LESS, NULL, 2, (double)(A < B)) \
  X(SW_OP_LESS_EQUAL, NULL, 2, (double)(A <= B)) \
  X(SW_OP_BEYOND, NULL, 2, (double)(A < B)) /* holds only past a boundary: see plan/neighbours.h */ \
  X(SW_OP_SLOPE, NULL, 2, A) /* the derivative of B along the axis `index`, should it have to be differenced */ \
  X(SW_OP_EQUAL, NULL, 2, (double)(A == B)) \
  X(SW_OP_AND, NULL, 2, (double)((A != 0) & (B != 0))) \
  X(SW_OP_OR, NULL, 2, (double)((A != 0) | (B != 0))) \
  X(SW_OP_NOT, NULL, 1, (double)(A == 0)) \
  X(SW_OP_IF, "if", 3, sw_select(A, B, C)) \
  X(SW_OP_POWER, "pow", 2, pow(A, B)) \
  X(SW_OP_MIN, "min", 2, sw_least(A, B)) \
  X(SW_OP_MAX, "max", 2, sw_greatest(A, B)) \
  X(SW_OP_SIGN, "sign", 1, sw_sign(A)) \
  X(SW_OP_ABS, "abs", 1, fabs(A)) \
  X(SW_OP_MOD, "mod", 2, sw_modulo(A, B)) \
  X(SW_OP_FMOD, "fmod", 2, fmod(A, B)) \
  X(SW_OP_ATAN2, "atan2", 2, atan2(A, B)) \
  X(SW_OP_HYPOT, "hypot", 2, hypot(A, B)) \
  X(SW_OP_COPYSIGN, "copysign", 2, copysign(A, B)) \
  X(SW_OP_SQRT, "sqrt", 1, sqrt(A)) \
  X(SW_OP_CBRT, "cbrt", 1, cbrt(A)) \
  X(SW_OP_EXP, "exp", 1, exp(A)) \
  X(SW_OP_EXP2, "exp2", 1, exp2(A)) \
  X(SW_OP_EXPM1, "expm1", 1, expm1(A)) \
  X(SW_OP_LOG, "log", 1, log(A)) \
  X(SW_OP_LOG2, "log2", 1, log2(A)) \
  X(SW_OP_LOG10, "log10", 1, log10(A)) \
  X(SW_OP_LOG1P, "log1p", 1, log1p(A)) \
  X(SW_OP_SIN, "sin", 1, sin(A)) \
  X(SW_OP_COS, "cos", 1, cos(A)) \
  X(SW_OP_TAN, "tan", 1, tan(A)) \
  X(SW_OP_ASIN, "asin", 1, asin(A)) \
  X(SW_OP_ACOS, "acos", 1, acos(A)) \
  X(SW_OP_ATAN, "atan", 1, atan(A)) \
  X(SW_OP_SINH, "sinh", 1, sinh(A)) \
  X(SW_OP_COSH, "cosh", 1, cosh(A)) \
  X(SW_OP_TANH, "tanh", 1, tanh(A)) \
  X(SW_OP_SECH, "sech", 1, 1 / cosh(A)) \
  X(SW_OP_ASINH, "asinh", 1, asinh(A)) \
  X(SW_OP_ACOSH, "acosh", 1, acosh(A)) \
  X(SW_OP_ATANH, "atanh", 1, atanh(A)) \
  X(SW_OP_ERF, "erf", 1, erf(A)) \
  X(SW_OP_ERFC, "erfc", 1, erfc(A)) \
  X(SW_OP_TGAMMA, "tgamma", 1, tgamma(A)) \
  X(SW_OP_LGAMMA, "lgamma", 1, lgamma(A)) \
  X(SW_OP_POLYGAMMA, NULL, 2, sw_polygamma(A, B)) \
  X(SW_OP_BESSEL, "jn", 2, sw_bessel(A, B)) \
  X(SW_OP_TABLE, NULL, 3, sw_look_up(A, B, C)) \
  X(SW_OP_FIXED_ROW, NULL, 3, sw_fixed_row(A, B, C)) \
  X(SW_OP_FIXED_VALUE, NULL, 3, sw_fixed_value(A, B, C)) \
  X(SW_OP_FIXED_DERIVATIVE, NULL, 3, sw_fixed_derivative(A, B, C)) \
  X(SW_OP_CUT_POINT, NULL, 3, sw_cut_point(A, B, C)) \
  X(SW_OP_CUT_VALUE, NULL, 3, sw_cut_value(A, B, C)) \
  X(SW_OP_FLOOR, "floor", 1, floor(A)) \
  X(SW_OP_CEIL, "ceil", 1, ceil(A)) \
  X(SW_OP_ROUND, "round", 1, round(A)) \
  X(SW_OP_TRUNC, "trunc", 1, trunc(A))
// clang-format on

typedef enum {
  // Leaves.
  SW_OP_NUMBER,
  SW_OP_PARAMETER, // index: its number
  SW_OP_TIME,
  SW_OP_COORDINATE,      // index: the axis
  SW_OP_INVERSE_SPACING, // index: the axis
  SW_OP_TIME_VARIATION,
  SW_OP_FIELD,     // index: a field, or after the fields an auxiliary array; read at `offset` from the point
  SW_OP_VARIATION, // the same, of the direction in which a derivative is taken
  SW_OP_RATE,      // the time derivative of a field: see rates.h
  SW_OP_MODE,      // index: a switch of an ODE, which it holds on one side: see switching.h
  SW_OP_NOISE,     // index: the process, as the scope numbers them
  SW_OP_REDUCTION, // see grid_reduction.h
  SW_OP_REDUCTION_VARIATION,
  SW_OP_NORMAL,  // index: the axis. A component of the outward normal, on the surface of a domain
  SW_OP_COMPLEX, // no leaf, but a pair of parts: see complex_values.h
  // Operators, which look beyond the point. Their index is the axis.
  SW_OP_RANDOM,
  SW_OP_D1,
  SW_OP_D2,
  SW_OP_D3,
  SW_OP_D4,
  SW_OP_LAPLACIAN, // index: the dimension
  SW_OP_FLUX,      // ∂(a ∂b)
  SW_OP_UPWIND,    // a ∂b
  SW_OP_DRIFT,     // ∂(a b), where a is a conductance as in SW_OP_FLUX
  SW_OP_CARRY,     // ∂(a F), where b is ∂F: a sum of the operators above, whose own face fluxes are used
  SW_OP_INFLOW,    // what a flux a, in jets, through the boundary on the side offset[0] adds to the flux's derivative
  SW_OP_UNIT,      // the unit vector along the axis
  SW_OP_GRAD,
  SW_OP_STIFF,
  SW_OP_DT,
// Functions of their arguments alone, from here on.
#define SW_ENUMERATOR(op, name, arity, code) op,
  SW_POINTWISE_OPERATIONS(SW_ENUMERATOR)
#undef SW_ENUMERATOR
      SW_OP_COUNT
} SwOp;

typedef struct {
  const char *name; // what a user calls it as a function; NULL if it is not one
  int arity;
  const char *code; // as a C expression, in which the only capitals are its arguments A, B and C
} SwOperation;

extern const SwOperation sw_operations[SW_OP_COUNT];

static inline int sw_is_pointwise(SwOp op) { return op >= SW_OP_ADD; }

// out[i] = op(a[i], b[i], c[i]), for a pointwise operation. Arguments beyond its arity are not read.
void sw_operation_apply(SwOp op, int count, const double *a, const double *b, const double *c, double *out);
