#include "physics/formula/function_names.h"

#include "physics/basics/axes.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

// Beyond those that operations.h names, and those along the grid's own axes.
// clang-format off
#define DERIVATIVES(a, axis) \
  {"d" a, SW_OP_D1, 1, axis, 1}, {"d" a a, SW_OP_D1, 1, axis, 2}, \
  {"d" a a a, SW_OP_D1, 1, axis, 3}, {"d" a a a a, SW_OP_D1, 1, axis, 4}
#define SYNONYM(name, op, arity) {name, op, arity, SW_NO_AXIS, 0}
static const SwBuiltIn functions[] = {
    DERIVATIVES("x", SW_ABSENT_AXIS), DERIVATIVES("y", SW_ABSENT_AXIS), DERIVATIVES("z", SW_ABSENT_AXIS),
    DERIVATIVES("t", SW_TIME_AXIS), DERIVATIVES("n", SW_BOUNDARY_NORMAL),
    {"upwind_x", SW_OP_UPWIND, 2, SW_ABSENT_AXIS, 0}, {"upwind_y", SW_OP_UPWIND, 2, SW_ABSENT_AXIS, 0},
    {"upwind_z", SW_OP_UPWIND, 2, SW_ABSENT_AXIS, 0},
    {"lap", SW_OP_LAPLACIAN, 1, SW_ALL_AXES, 0}, {"Δ", SW_OP_LAPLACIAN, 1, SW_ALL_AXES, 0},
    {"grad", SW_OP_GRAD, 1, SW_ALL_AXES, 0}, {"div", SW_OP_FLUX, 1, SW_ALL_AXES, 0},
    {"vec", SW_OP_UNIT, 1, SW_ALL_AXES, 0},
    {"stiff", SW_OP_STIFF, 1, SW_NO_AXIS, 0}, {"random", SW_OP_RANDOM, 1, SW_NO_AXIS, 0},
    {"noise", SW_OP_NOISE, 1, SW_NO_AXIS, 0},
    {"j0", SW_OP_BESSEL, 1, SW_NO_AXIS, 0}, {"j1", SW_OP_BESSEL, 1, SW_NO_AXIS, 1},
    SYNONYM("dot", SW_OP_MULTIPLY, 2), SYNONYM("ln", SW_OP_LOG, 1), SYNONYM("gamma", SW_OP_TGAMMA, 1),
    SYNONYM("fabs", SW_OP_ABS, 1), SYNONYM("fmin", SW_OP_MIN, 2), SYNONYM("fmax", SW_OP_MAX, 2),
    SYNONYM("heaviside", SW_OP_LESS, 1), SYNONYM("sgn", SW_OP_SIGN, 1),
    SYNONYM("arcsin", SW_OP_ASIN, 1), SYNONYM("arccos", SW_OP_ACOS, 1), SYNONYM("arctan", SW_OP_ATAN, 1),
};
// clang-format on
enum { FUNCTION_COUNT = sizeof functions / sizeof *functions + SW_OP_COUNT };

// The name is NULL for some i.
static SwBuiltIn function_at(int i) {
  if (i >= SW_OP_COUNT) return functions[i - SW_OP_COUNT];
  return (SwBuiltIn){sw_operations[i].name, i, sw_operations[i].arity, SW_NO_AXIS, 0};
}

int sw_variable_length(const SwScope *scope, const char *text) {
  int length;
  return sw_axis_at_start(&scope->graph.grid, text, &length) >= 0 ? length : *text && strchr("xyzt", *text);
}

int sw_variable_repeats(const SwScope *scope, const char *text) {
  const int length = sw_variable_length(scope, text);
  int count = 0;
  for (const char *next = text; length && count < 4; next += length, count++)
    if (sw_variable_length(scope, next) != length || strncmp(next, text, length) != 0) break;
  return count;
}

bool sw_is_all_variables(const SwScope *scope, const char *text) {
  while (sw_variable_length(scope, text)) text += sw_variable_length(scope, text);
  return !*text;
}

// Such as drr and upwind_r.
static SwBuiltIn find_function_along_axis(const SwScope *scope, const char *name) {
  char lower[SW_LONGEST_NAME + 1] = "";
  int length;
  for (int i = 0; name[i] && i < SW_LONGEST_NAME; i++) lower[i] = (char)tolower((unsigned char)name[i]);
  const bool is_upwind = !strncmp(lower, "upwind_", strlen("upwind_"));
  const char *rest = lower + (is_upwind ? strlen("upwind_") : 1);
  const int axis = sw_axis_at_start(&scope->graph.grid, rest, &length),
            order = is_upwind ? 1 : sw_variable_repeats(scope, rest);
  if (axis < 0 || rest[order * length] || !(is_upwind || *lower == 'd')) return (SwBuiltIn){0};
  return is_upwind ? (SwBuiltIn){name, SW_OP_UPWIND, 2, axis, 0} : (SwBuiltIn){name, SW_OP_D1, 1, axis, order};
}

SwBuiltIn sw_find_function(const SwScope *scope, const char *name) {
  const SwBuiltIn along_axis = find_function_along_axis(scope, name);
  if (along_axis.name) return along_axis;
  for (int i = 0; i < FUNCTION_COUNT; i++)
    if (function_at(i).name && !strcasecmp(function_at(i).name, name)) return function_at(i);
  return (SwBuiltIn){0};
}

SwComplexPart sw_find_complex_part(const SwScope *scope, const char *name) {
  static const char *const names[SW_NO_PART][2] = {
      {"re", "real"}, {"im", "imag"}, {"conj", "conjugate"}, {"arg", "angle"}};
  for (SwComplexPart part = 0; part < SW_NO_PART && !sw_scope_find(scope, name); part++)
    if (!strcasecmp(name, names[part][0]) || !strcasecmp(name, names[part][1])) return part;
  return SW_NO_PART;
}

void sw_offer_functions(SwNearest *nearest) {
  for (int i = 0; i < FUNCTION_COUNT; i++)
    if (function_at(i).name) sw_nearest_offer(nearest, function_at(i).name);
}
