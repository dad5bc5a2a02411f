#include "physics/formula/vocabulary.h"

#include "physics/basics/nearest.h"
#include "physics/formula/complex_values.h"
#include "physics/formula/data_names.h"
#include "physics/formula/geometry.h"
#include "physics/formula/operators.h"
#include "physics/formula/products.h"
#include "physics/formula/rates.h"
#include "physics/formula/tensors.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

enum { TIME_AXIS = 3, BOUNDARY_NORMAL, ALL_AXES, NO_AXIS, ABSENT_AXIS };

typedef struct {
  const char *name;
  SwOp op; // SW_OP_FLUX stands for div
  int arity, axis;
  int index; // a derivative's order, or a Bessel function's
} Function;

// Beyond those that operations.h names, and those along the grid's own axes.
// clang-format off
#define DERIVATIVES(a, axis) \
  {"d" a, SW_OP_D1, 1, axis, 1}, {"d" a a, SW_OP_D1, 1, axis, 2}, \
  {"d" a a a, SW_OP_D1, 1, axis, 3}, {"d" a a a a, SW_OP_D1, 1, axis, 4}
#define SYNONYM(name, op, arity) {name, op, arity, NO_AXIS, 0}
static const Function functions[] = {
    DERIVATIVES("x", ABSENT_AXIS), DERIVATIVES("y", ABSENT_AXIS), DERIVATIVES("z", ABSENT_AXIS),
    DERIVATIVES("t", TIME_AXIS), DERIVATIVES("n", BOUNDARY_NORMAL),
    {"upwind_x", SW_OP_UPWIND, 2, ABSENT_AXIS, 0}, {"upwind_y", SW_OP_UPWIND, 2, ABSENT_AXIS, 0},
    {"upwind_z", SW_OP_UPWIND, 2, ABSENT_AXIS, 0},
    {"lap", SW_OP_LAPLACIAN, 1, ALL_AXES, 0}, {"Δ", SW_OP_LAPLACIAN, 1, ALL_AXES, 0},
    {"grad", SW_OP_GRAD, 1, ALL_AXES, 0}, {"div", SW_OP_FLUX, 1, ALL_AXES, 0},
    {"vec", SW_OP_UNIT, 1, ALL_AXES, 0},
    {"stiff", SW_OP_STIFF, 1, NO_AXIS, 0}, {"random", SW_OP_RANDOM, 1, NO_AXIS, 0},
    {"noise", SW_OP_NOISE, 1, NO_AXIS, 0},
    {"j0", SW_OP_BESSEL, 1, NO_AXIS, 0}, {"j1", SW_OP_BESSEL, 1, NO_AXIS, 1},
    SYNONYM("dot", SW_OP_MULTIPLY, 2), SYNONYM("ln", SW_OP_LOG, 1), SYNONYM("gamma", SW_OP_TGAMMA, 1),
    SYNONYM("fabs", SW_OP_ABS, 1), SYNONYM("fmin", SW_OP_MIN, 2), SYNONYM("fmax", SW_OP_MAX, 2),
    SYNONYM("heaviside", SW_OP_LESS, 1), SYNONYM("sgn", SW_OP_SIGN, 1),
    SYNONYM("arcsin", SW_OP_ASIN, 1), SYNONYM("arccos", SW_OP_ACOS, 1), SYNONYM("arctan", SW_OP_ATAN, 1),
};
// clang-format on
enum { FUNCTION_COUNT = sizeof functions / sizeof *functions + SW_OP_COUNT };

// The name is NULL for some i.
static Function function_at(int i) {
  if (i >= SW_OP_COUNT) return functions[i - SW_OP_COUNT];
  return (Function){sw_operations[i].name, i, sw_operations[i].arity, NO_AXIS, 0};
}

// The length of the axis's name or the t that starts a text, or 0. x, y and z count on any grid.
static int variable_length(const SwScope *scope, const char *text) {
  int length;
  return sw_axis_at_start(&scope->graph.grid, text, &length) >= 0 ? length : *text && strchr("xyzt", *text);
}

// How often, up to 4 times, a text's first variable stands at its start.
static int repeats(const SwScope *scope, const char *text) {
  const int length = variable_length(scope, text);
  int count = 0;
  for (const char *next = text; length && count < 4; next += length, count++)
    if (variable_length(scope, next) != length || strncmp(next, text, length) != 0) break;
  return count;
}

static bool is_all_variables(const SwScope *scope, const char *text) {
  while (variable_length(scope, text)) text += variable_length(scope, text);
  return !*text;
}

// Such as drr and upwind_r.
static Function find_function_along_axis(const SwScope *scope, const char *name) {
  char lower[SW_LONGEST_NAME + 1] = "";
  int length;
  for (int i = 0; name[i] && i < SW_LONGEST_NAME; i++) lower[i] = (char)tolower((unsigned char)name[i]);
  const bool is_upwind = !strncmp(lower, "upwind_", strlen("upwind_"));
  const char *rest = lower + (is_upwind ? strlen("upwind_") : 1);
  const int axis = sw_axis_at_start(&scope->graph.grid, rest, &length), order = is_upwind ? 1 : repeats(scope, rest);
  if (axis < 0 || rest[order * length] || !(is_upwind || *lower == 'd')) return (Function){0};
  return is_upwind ? (Function){name, SW_OP_UPWIND, 2, axis, 0} : (Function){name, SW_OP_D1, 1, axis, order};
}

static Function find_function(const SwScope *scope, const char *name) {
  const Function along_axis = find_function_along_axis(scope, name);
  if (along_axis.name) return along_axis;
  for (int i = 0; i < FUNCTION_COUNT; i++)
    if (function_at(i).name && !strcasecmp(function_at(i).name, name)) return function_at(i);
  return (Function){0};
}

typedef enum { REAL_PART, IMAGINARY_PART, CONJUGATE, PHASE, NO_PART } Part;

// These names are common for numbers too, as Re is, and the user's meaning wins.
static Part find_part(const SwScope *scope, const char *name) {
  static const char *const names[NO_PART][2] = {
      {"re", "real"}, {"im", "imag"}, {"conj", "conjugate"}, {"arg", "angle"}};
  for (Part part = 0; part < NO_PART && !sw_scope_find(scope, name); part++)
    if (!strcasecmp(name, names[part][0]) || !strcasecmp(name, names[part][1])) return part;
  return NO_PART;
}

PetscErrorCode sw_check_scalar(const SwParser *parser, SwPlace place, SwExpr e) {
  if (sw_is_complex(&parser->scope->graph, e) && !(parser->allowed & SW_MAY_BE_COMPLEX))
    return sw_refuse(place, "This is complex, but a real number is needed here. Take re(...), im(...) or abs(...).");
  if (!sw_is_vector(&parser->scope->graph, e)) return PETSC_SUCCESS;
  return sw_refuse(place,
                   "This is a vector, but a number is needed here. Use it as in div(q), dot(q, grad(v)) or abs(q), "
                   "or take one component, as with dx(u) or dot(q, vec(1, 0)).");
}

static PetscErrorCode check_allowed(const SwParser *parser, const char *name, SwPlace place, SwExpr e) {
  const unsigned allowed = parser->allowed & ~SW_MAY_BE_COMPLEX, excess = sw_uses(&parser->scope->graph, e) & ~allowed;
  const char *rule = NULL;
  if (excess & SW_USES_STIFF) rule = "stiff(...) marks terms of an equation";
  else if (excess & SW_USES_NOISE)
    rule = "noise(...) stands only in the terms of an equation. To watch its path, add one such as dt(W) = noise(1)";
  else if (excess & SW_USES_RANDOM) rule = "random(...) serves only in initial data";
  else if (excess & (SW_USES_FIELDS | SW_USES_SPACE | SW_USES_TIME) && !allowed)
    rule = "this must be a constant, made of numbers and parameters";
  else if (excess & SW_USES_FIELDS) rule = "this formula cannot depend on the fields";
  else if (excess & SW_USES_REDUCTIONS) rule = "this formula cannot hold an integral, a mean or a value at a place";
  else if (excess & SW_USES_RATES)
    rule = "a field's time derivative stands only in the equations. Here, write out what it equals";
  else if (excess & SW_USES_SPACE) rule = "this formula cannot vary in space";
  else if (excess & SW_USES_TIME) rule = "this formula cannot vary in time";
  else if (excess & SW_USES_DERIVATIVES && !sw_is_vector(&parser->scope->graph, e))
    rule = "this formula cannot hold derivatives of the fields";
  return rule ? sw_refuse(place, "'%s' cannot be used here: %s.", name, rule) : PETSC_SUCCESS;
}

typedef struct {
  char text[48];
} Description;

static Description describe_grid(const SwGrid *grid) {
  Description about = {"there is no grid"};
  for (int axis = 0, length = 0; axis < grid->dimension; axis++) {
    if (!axis) length = snprintf(about.text, sizeof about.text, "the grid is %d-D, in", grid->dimension);
    length += snprintf(about.text + length, sizeof about.text - length, "%s %s",
                       !axis                        ? ""
                       : axis + 1 < grid->dimension ? ","
                                                    : " and",
                       sw_axis_name(grid, axis));
  }
  return about;
}

static bool is_value(const SwScope *scope, const char *name) {
  const bool is_variable = !strcmp(name, "t") || sw_axis_named(&scope->graph.grid, name) >= 0;
  return sw_scope_find(scope, name) || is_variable || !strcasecmp(name, "pi") || !strcmp(name, "π");
}

// The length of the first of two names that make up this one, as in uv or πx; or 0.
static int first_factor(const SwScope *scope, const char *name) {
  char start[SW_LONGEST_NAME + 1] = "";
  for (int length = 1; name[length]; length++) {
    start[length - 1] = name[length - 1];
    if (is_value(scope, start) && is_value(scope, name + length)) return length;
  }
  return 0;
}

static PetscErrorCode refuse_unknown_name(const SwParser *parser, const char *name, SwPlace place) {
  const SwScope *scope = parser->scope;
  if (find_function(scope, name).name && strcasecmp(name, "gamma") != 0)
    return sw_refuse(place, "'%s' is a function: its argument goes in brackets, as in %s(...).", name, name);
  if (!strcasecmp(name, "nan") || !strcasecmp(name, "inf") || !strcasecmp(name, "infinity"))
    return sw_refuse(place, "'%s' is not a finite number.", name);
  if (!strcmp(name, "normal") && scope->dimension)
    return sw_refuse(place, "'normal' points out of a boundary, and stands only in a boundary condition.");
  if (!strcmp(name, "e")) return sw_refuse(place, "Unknown name 'e'. Define it, or for Euler's number write exp(1).");
  const bool is_constant = !(parser->allowed & SW_ANYTHING);
  if (is_constant && !name[1] && strchr("xyz", name[0]))
    return sw_refuse(
        place, "Unknown name '%s': this must be a constant. What varies in space goes under 'definitions'.", name);
  if (scope->dimension && name[0] >= 'x' && name[0] <= 'z' && !name[1])
    return sw_refuse(place, "Unknown name '%s': %s, so there is no such coordinate.", name,
                     describe_grid(&scope->graph.grid).text);
  SwNearest nearest = {.wrong = name};
  for (int kind = 0; kind < SW_NAME_KINDS; kind++)
    for (int i = 0; i < scope->names[kind].count; i++)
      if (scope->names[kind].items[i]->key[0]) sw_nearest_offer(&nearest, scope->names[kind].items[i]->key);
  sw_nearest_offer(&nearest, "pi");
  for (int axis = -1; axis < scope->dimension && !is_constant; axis++)
    sw_nearest_offer(&nearest, axis < 0 ? "t" : sw_axis_name(&scope->graph.grid, axis));
  const int length = first_factor(scope, name);
  if (length)
    return sw_refuse(place, "Unknown name '%s'.%s For a product, write %.*s*%s.", name, sw_nearest_hint(&nearest),
                     length, name, name + length);
  const bool may_be_field = parser->allowed & SW_USES_STIFF;
  return sw_refuse(place, "Unknown name '%s': it is no parameter%s.%s", name,
                   may_be_field ? " or definition, and has no equation" : " or definition", sw_nearest_hint(&nearest));
}

bool sw_shorthand_stem(const SwScope *scope, const char *word, char stem[SW_LONGEST_NAME + 1]) {
  const char *suffix = strrchr(word, '_');
  stem[0] = 0;
  if (!strncmp(word, "Δ", strlen("Δ"))) snprintf(stem, SW_LONGEST_NAME + 1, "%s", word + strlen("Δ"));
  else if (suffix && suffix[1] && is_all_variables(scope, suffix + 1))
    snprintf(stem, SW_LONGEST_NAME + 1, "%.*s", (int)(suffix - word), word);
  return stem[0];
}

bool sw_is_built_in_name(const SwScope *scope, const char *name) {
  static const char *const others[] = {"nan", "inf", "infinity"};
  for (size_t i = 0; i < sizeof others / sizeof *others; i++)
    if (!strcasecmp(name, others[i])) return true;
  if (find_function(scope, name).name) return strcasecmp(name, "gamma") != 0;
  return !strcmp(name, "i") || (is_value(scope, name) && !sw_scope_find(scope, name));
}

// Δu and u_xy, where u is the user's and the whole name is not.
static PetscErrorCode mean_shorthand(SwParser *parser, const char *name, SwPlace place, SwExpr *result) {
  const SwName *own = sw_name_in_word(parser->scope, name);
  const char *suffix = strrchr(name, '_');
  if (!own) return refuse_unknown_name(parser, name, place);
  PetscCall(sw_mean_name(parser, own->key, place, result));
  if (!strncmp(name, "Δ", strlen("Δ")) && !strcmp(name + strlen("Δ"), own->key))
    return sw_mean_call(parser, "lap", place, 1, result, result);
  for (const char *rest = suffix + 1; *rest;) {
    char derivative[SW_LONGEST_NAME + 1];
    const int length = repeats(parser->scope, rest) * variable_length(parser->scope, rest);
    snprintf(derivative, sizeof derivative, "d%.*s", length, rest);
    rest += length;
    PetscCall(sw_mean_call(parser, derivative, place, 1, result, result));
  }
  return PETSC_SUCCESS;
}

SwName *sw_name_in_word(const SwScope *scope, const char *word) {
  SwName *own = sw_scope_find(scope, word);
  char stem[SW_LONGEST_NAME + 1];
  if (own || !sw_shorthand_stem(scope, word, stem)) return own;
  own = sw_scope_find(scope, stem);
  const char *suffix = strrchr(word, '_');
  if (own || !suffix || !suffix[1] || !is_all_variables(scope, suffix + 1))
    return own && own->kind != SW_PARAMETER_NAME ? own : NULL;
  snprintf(stem, sizeof stem, "%.*s", (int)(suffix - word), word); // Δp_x, where Δp is the user's
  own = sw_scope_find(scope, stem);
  return own && own->kind != SW_PARAMETER_NAME ? own : NULL;
}

PetscErrorCode sw_mean_name(SwParser *parser, const char *name, SwPlace place, SwExpr *result) {
  SwScope *scope = parser->scope;
  SwName *own = sw_scope_find(scope, name);
  const int axis = sw_axis_named(&scope->graph.grid, name);
  if (own && own->table) return sw_refuse(place, "'%s' is a table: give it an argument, as in %s(t).", name, name);
  if (own) *result = own->meaning;
  else if (!strcmp(name, "t"))
    *result = sw_multiply(&scope->graph, sw_number(&scope->graph, scope->runs_backward ? -1 : 1),
                          sw_leaf(&scope->graph, SW_OP_TIME, 0));
  else if (axis >= 0) *result = sw_position(&scope->graph, axis);
  else if (!strcasecmp(name, "pi") || !strcmp(name, "π")) *result = sw_number(&scope->graph, M_PI);
  else if (!strcmp(name, "i")) *result = sw_complex_value(&scope->graph, SW_ZERO, SW_ONE);
  else if (parser->at_boundary && !strcmp(name, "normal"))
    *result = sw_outward_normal(&scope->graph, scope->dimension, parser->boundary_axis, parser->boundary_side);
  else PetscCall(mean_shorthand(parser, name, place, result));
  return check_allowed(parser, name, place, *result);
}

// Complex vectors are added and multiplied by their parts, each of which is a real vector.
static PetscErrorCode mean_on_complex_vectors(SwParser *parser, SwOp op, SwPlace place, SwExpr a, SwExpr b,
                                              SwExpr *result) {
  SwGraph *graph = &parser->scope->graph;
  const bool is_sum = op == SW_OP_ADD || op == SW_OP_SUBTRACT || op == SW_OP_NEGATE;
  SwExpr terms[2][2];
  if (op == SW_OP_ABS) {
    PetscCall(sw_mean_operation(parser, SW_OP_MULTIPLY, place, a, sw_conjugate(graph, a), result));
    *result = sw_unary(graph, SW_OP_SQRT, sw_complex_part(graph, *result, 0));
    return PETSC_SUCCESS;
  }
  if (op == SW_OP_POWER && b == sw_number(graph, 2))
    return sw_mean_operation(parser, SW_OP_MULTIPLY, place, a, a, result);
  if (op == SW_OP_DIVIDE && !sw_is_vector(graph, b)) {
    PetscCall(sw_mean_operation(parser, op, place, SW_ONE, b, &b));
    op = SW_OP_MULTIPLY;
  }
  if (!is_sum && op != SW_OP_MULTIPLY) return sw_check_scalar(parser, place, sw_is_vector(graph, a) ? a : b);
  for (int j = 0; j < 2; j++)
    for (int k = 0; k < 2; k++)
      if (!is_sum || j == k)
        PetscCall(sw_mean_operation(parser, op, place, sw_complex_part(graph, a, j), sw_complex_part(graph, b, k),
                                    &terms[j][k]));
  if (!is_sum) PetscCall(sw_mean_operation(parser, SW_OP_SUBTRACT, place, terms[0][0], terms[1][1], &terms[0][0]));
  if (!is_sum) PetscCall(sw_mean_operation(parser, SW_OP_ADD, place, terms[0][1], terms[1][0], &terms[1][1]));
  *result = sw_complex_value(graph, terms[0][0], terms[1][1]);
  return PETSC_SUCCESS;
}

static PetscErrorCode mean_on_complex(SwParser *parser, SwOp op, SwPlace place, SwExpr a, SwExpr b, SwExpr *result) {
  SwGraph *graph = &parser->scope->graph;
  if (sw_is_vector(graph, a) || sw_is_vector(graph, b)) return mean_on_complex_vectors(parser, op, place, a, b, result);
  if (sw_complex_operation(graph, op, a, b, result)) return PETSC_SUCCESS;
  return sw_refuse(place, "%s needs real numbers, but has a complex one here. Take re(...), im(...) or abs(...).",
                   sw_operations[op].name ? sw_operations[op].name : "A condition");
}

static PetscErrorCode refuse_tensor(SwPlace place) {
  return sw_refuse(place, "The gradient of a vector stands only as in dot(q, grad(q)) or div(a*grad(q)).");
}

// The vector of what a function, or else a product with `factor`, makes of each component of e.
static PetscErrorCode mean_by_component(SwParser *parser, const char *function, SwExpr factor, SwPlace place, SwExpr e,
                                        SwExpr *result) {
  const SwGrid *grid = &parser->scope->graph.grid;
  const Function f = function ? find_function(parser->scope, function) : (Function){.axis = ALL_AXES};
  if (sw_is_curvilinear(grid) && (f.axis == ALL_AXES || f.axis == BOUNDARY_NORMAL || sw_is_angle(grid, f.axis)))
    return sw_refuse(place, "In curvilinear coordinates the unit vectors turn, which this derivative of a vector would "
                            "leave out. Write it by components.");
  SwGraph *graph = &parser->scope->graph;
  SwExpr sum = SW_ZERO, part;
  for (int axis = 0; axis < parser->scope->dimension; axis++) {
    PetscCall(sw_component(graph, parser->scope->dimension, e, axis, &part));
    if (function) PetscCall(sw_mean_call(parser, function, place, 1, &part, &part));
    else PetscCall(sw_dot(graph, parser->scope->dimension, factor, part, &part));
    sum = sw_add(graph, sum, sw_multiply(graph, part, sw_leaf(graph, SW_OP_UNIT, axis)));
  }
  *result = sum;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_mean_operation(SwParser *parser, SwOp op, SwPlace place, SwExpr a, SwExpr b, SwExpr *result) {
  SwGraph *graph = &parser->scope->graph;
  if (sw_is_complex(graph, a) || sw_is_complex(graph, b)) return mean_on_complex(parser, op, place, a, b, result);
  const int dimension = parser->scope->dimension;
  const bool left = sw_is_vector(graph, a), right = sw_is_vector(graph, b);
  bool tensors[2];
  PetscCall(sw_is_tensor(graph, a, &tensors[0]));
  PetscCall(sw_is_tensor(graph, b, &tensors[1]));
  if (op == SW_OP_MULTIPLY && left && !tensors[0] && tensors[1])
    return mean_by_component(parser, NULL, a, place, b, result);
  const bool adds = op == SW_OP_ADD || op == SW_OP_SUBTRACT;
  if (left && right ? (adds ? tensors[0] != tensors[1] : tensors[0])
                    : tensors[0] && (op == SW_OP_ABS || op == SW_OP_POWER))
    return refuse_tensor(place);
  if (op == SW_OP_MULTIPLY && left && right) return sw_dot(graph, dimension, a, b, result);
  if (left && (op == SW_OP_ABS || (op == SW_OP_POWER && b == sw_number(graph, 2)))) {
    PetscCall(sw_dot(graph, dimension, a, a, result));
    if (op == SW_OP_ABS) *result = sw_unary(graph, SW_OP_SQRT, *result);
    return PETSC_SUCCESS;
  }
  const bool is_sum = op == SW_OP_ADD || op == SW_OP_SUBTRACT || op == SW_OP_NEGATE;
  if (is_sum ? left != right && a != SW_ZERO && b != SW_ZERO : op != SW_OP_MULTIPLY) {
    if (op != SW_OP_DIVIDE) PetscCall(sw_check_scalar(parser, place, a));
    PetscCall(sw_check_scalar(parser, place, b));
  }
  *result = op == SW_OP_POWER ? sw_real_power(graph, a, b) : sw_binary(graph, op, a, b);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_check_callable(const SwParser *parser, const char *name, SwPlace place) {
  if (find_part(parser->scope, name) != NO_PART) return PETSC_SUCCESS;
  const Function function = find_function(parser->scope, name);
  const int dimension = parser->scope->dimension;
  const SwName *own = sw_scope_find(parser->scope, name);
  if (own && own->table) return PETSC_SUCCESS;
  if (!function.name && own && own->kind != SW_PARAMETER_NAME)
    return sw_refuse(place, "'%s' is not a function: it stands without arguments. For a product, write %s*(...).", name,
                     name);
  if (is_value(parser->scope, name) &&
      (!function.name || function.op == SW_OP_NOISE || !strcasecmp(name, "gamma") || !strcmp(name, "Δ")))
    return sw_refuse(place, "'%s' is not a function. For a product, write %s*(...).", name, name);
  if (!function.name) {
    SwNearest nearest = {.wrong = name};
    for (int i = 0; i < FUNCTION_COUNT; i++)
      if (function_at(i).name) sw_nearest_offer(&nearest, function_at(i).name);
    for (SwReductionKind kind = SW_INTEGRAL; kind <= SW_MEAN; kind++)
      sw_nearest_offer(&nearest, sw_reduction_name(kind));
    const bool mixed = name[0] == 'd' && name[1] && is_all_variables(parser->scope, name + 1);
    return sw_refuse(place, "Unknown function '%s'.%s", name,
                     mixed ? " Nest the derivatives, as in dx(dy(u))." : sw_nearest_hint(&nearest));
  }
  if (function.axis == ABSENT_AXIS || (function.axis == ALL_AXES && !dimension))
    return sw_refuse(place, "'%s' cannot be used: %s.", name, describe_grid(&parser->scope->graph.grid).text);
  if (function.axis == BOUNDARY_NORMAL && !parser->at_boundary)
    return sw_refuse(place, "'%s' is the derivative out of a boundary, and stands only in a boundary condition.", name);
  return PETSC_SUCCESS;
}

static PetscErrorCode mean_time_derivative(SwScope *scope, int order, SwExpr e, SwExpr *result) {
  *result = e;
  for (int n = 0; n < order; n++) PetscCall(sw_mean_time_derivative(scope, *result, result));
  return PETSC_SUCCESS;
}

// A named vector whose own divergence is taken is a flow: what it carries moves with the same face fluxes.
static PetscErrorCode mean_divergence(SwScope *scope, SwExpr vector, SwExpr *result) {
  SwGraph *graph = &scope->graph;
  const SwProduct factors = sw_factorise(graph, vector);
  SwList flows = {0};
  for (int i = 0; i < scope->names[SW_DEFINITION_NAME].count; i++) {
    SwName *name = scope->names[SW_DEFINITION_NAME].items[i];
    if (name->progress != SW_READ || !sw_is_vector(graph, name->meaning)) continue;
    const SwProduct own = sw_factorise(graph, name->meaning);
    const bool is_whole = sw_are_like_terms(graph, &factors, &own, SW_UNTIL_CONSTANT);
    name->is_flow |= is_whole && sw_uses(graph, vector) & SW_USES_FIELDS;
    if (name->is_flow && !is_whole) PetscCall(sw_list_append(&flows, name->meaning));
  }
  PetscCall(sw_divergence(graph, scope->dimension, vector, flows, result));
  return sw_list_destroy(&flows);
}

static PetscErrorCode mean_vector(SwScope *scope, SwPlace place, int count, const SwExpr *components, SwExpr *result) {
  SwGraph *graph = &scope->graph;
  SwExpr sum = SW_ZERO;
  if (count != scope->dimension)
    return sw_refuse(place, "vec takes a component for each axis of the grid: %d, not %d.", scope->dimension, count);
  for (int axis = 0; axis < count; axis++)
    sum = sw_add(graph, sum, sw_multiply(graph, components[axis], sw_leaf(graph, SW_OP_UNIT, axis)));
  *result = sum;
  return PETSC_SUCCESS;
}

static PetscErrorCode mean_derivative(SwParser *parser, Function f, SwPlace place, const SwExpr *arguments,
                                      SwExpr *result) {
  SwGraph *graph = &parser->scope->graph;
  const int dimension = parser->scope->dimension;
  const SwExpr e = arguments[f.arity - 1];
  if (sw_uses(graph, e) & SW_USES_RANDOM) return sw_refuse(place, "Random data has no derivative.");
  if (sw_uses(graph, e) & SW_USES_NOISE) return sw_refuse(place, "noise(...) cannot stand under a derivative.");
  if (sw_uses(graph, e) & SW_USES_STIFF && !(sw_uses(graph, e) & SW_USES_FIELDS))
    return sw_refuse(place, "Put stiff(...) around this derivative, and not inside it.");
  if (f.axis == TIME_AXIS && sw_uses(graph, e) & SW_USES_REDUCTIONS &&
      sw_uses(graph, e) & (SW_USES_FIELDS | SW_USES_TIME))
    return sw_refuse(place, "An integral, a mean, an extreme or a value at a place cannot stand under a time "
                            "derivative. Write out what that derivative equals.");
  if (f.axis == TIME_AXIS) return mean_time_derivative(parser->scope, f.index, e, result);
  switch (f.op) {
  case SW_OP_UPWIND: return sw_upwind(graph, f.axis, arguments[0], e, result);
  case SW_OP_LAPLACIAN: return sw_build_laplacian(graph, dimension, e, result);
  case SW_OP_GRAD: *result = sw_unary(graph, SW_OP_GRAD, e); return PETSC_SUCCESS;
  case SW_OP_FLUX:
    if (sw_is_vector(graph, e) || e == SW_ZERO || dimension == 1) return mean_divergence(parser->scope, e, result);
    return sw_refuse(place,
                     "div needs a vector, as in div(a*grad(u)). For a flux given by components, write div(vec(f, g)).");
  default:
    if (f.axis == BOUNDARY_NORMAL && parser->boundary_axis == SW_SURFACE)
      return f.index > 1 ? sw_refuse(place, "On the surface of a domain there is no derivative beyond the first.")
                         : sw_dot(graph, dimension, sw_unary(graph, SW_OP_GRAD, e),
                                  sw_outward_normal(graph, dimension, SW_SURFACE, 0), result);
    PetscCall(sw_derivative(graph, f.axis == BOUNDARY_NORMAL ? parser->boundary_axis : f.axis, f.index, e, result));
    if (f.axis == BOUNDARY_NORMAL && !parser->boundary_side && f.index % 2) *result = sw_negate(graph, *result);
    return PETSC_SUCCESS;
  }
}

// Seeds of equal value are one process.
static PetscErrorCode mean_noise(SwScope *scope, SwPlace place, SwExpr seed, SwExpr *result) {
  SwGraph *graph = &scope->graph;
  if (!sw_is_constant(graph, seed) || !isfinite(graph->nodes[seed].value))
    return sw_refuse(place, "The seed of noise(...) must be a finite constant, as in noise(1).");
  seed = sw_number(graph, graph->nodes[seed].value);
  int process = 0;
  while (process < scope->seeds.count && scope->seeds.items[process] != seed) process++;
  if (process == SW_MOST_NAMES) return sw_refuse(place, "There are more than %d seeds, which is the limit.", process);
  *result = sw_leaf(graph, SW_OP_NOISE, process);
  return process == scope->seeds.count ? sw_list_append(&scope->seeds, seed) : PETSC_SUCCESS;
}

static PetscErrorCode mean_function(SwParser *parser, Function f, SwPlace place, int count, const SwExpr *arguments,
                                    SwExpr *result) {
  SwGraph *graph = &parser->scope->graph;
  SwExpr a = arguments[0];
  if (f.op == SW_OP_NOISE) return mean_noise(parser->scope, place, a, result);
  if (f.op == SW_OP_IF) a = sw_if(graph, a, arguments[1], arguments[2]);
  else if (f.op == SW_OP_LESS) // heaviside
    a = sw_multiply(graph, sw_number(graph, 0.5), sw_add(graph, SW_ONE, sw_unary(graph, SW_OP_SIGN, a)));
  else if (f.op == SW_OP_BESSEL && count == 1) a = sw_binary(graph, f.op, sw_number(graph, f.index), a);
  else if (count == 1) PetscCall(sw_mean_operation(parser, f.op, place, a, SW_ZERO, &a));
  else
    for (int i = 1; i < count; i++) PetscCall(sw_mean_operation(parser, f.op, place, a, arguments[i], &a));
  *result = a;
  return PETSC_SUCCESS;
}

static PetscErrorCode mean_part(SwParser *parser, Part part, SwPlace place, SwExpr z, SwExpr *result) {
  SwGraph *graph = &parser->scope->graph;
  if (part == PHASE)
    PetscCall(
        sw_check_scalar(parser, place, sw_add(graph, sw_complex_part(graph, z, 0), sw_complex_part(graph, z, 1))));
  *result = part == PHASE       ? sw_phase(graph, z)
            : part == CONJUGATE ? sw_conjugate(graph, z)
                                : sw_complex_part(graph, z, part == IMAGINARY_PART);
  return PETSC_SUCCESS;
}

// An operator or a choice is linear in all arguments but those that steer it, and so acts on each part by itself.
static PetscErrorCode mean_complex_call(SwParser *parser, Function f, SwPlace place, int count, const SwExpr *arguments,
                                        SwExpr *result) {
  SwGraph *graph = &parser->scope->graph;
  const int steering = f.op == SW_OP_IF || f.op == SW_OP_UPWIND;
  SwExpr parts[2], own[3];
  if (f.op == SW_OP_RANDOM || f.op == SW_OP_NOISE || f.op == SW_OP_LESS || f.op == SW_OP_BESSEL || count > 3 ||
      (steering && sw_is_complex(graph, arguments[0])))
    return sw_refuse(place, "%s needs a real number, but has a complex one here.", f.name);
  if (sw_is_pointwise(f.op) && !steering) return mean_function(parser, f, place, count, arguments, result);
  for (int part = 0; part < 2; part++) {
    for (int k = 0; k < count; k++) own[k] = k < steering ? arguments[k] : sw_complex_part(graph, arguments[k], part);
    PetscCall(sw_mean_call(parser, f.name, place, count, own, &parts[part]));
  }
  *result = sw_complex_value(graph, parts[0], parts[1]);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_mean_call(SwParser *parser, const char *name, SwPlace place, int count, const SwExpr *arguments,
                            SwExpr *result) {
  const SwName *own = sw_scope_find(parser->scope, name);
  if (own && own->table) {
    if (count != 1 || sw_is_complex(&parser->scope->graph, arguments[0]))
      return sw_refuse(place, "The table '%s' takes one real argument.", name);
    PetscCall(sw_check_scalar(parser, place, arguments[0]));
    return sw_mean_table(parser->scope, own, arguments[0], result);
  }
  PetscCall(sw_check_callable(parser, name, place));
  const Part part = find_part(parser->scope, name);
  const Function f = part == NO_PART ? find_function(parser->scope, name) : (Function){.arity = 1};
  const bool takes_more = f.op == SW_OP_UNIT || f.op == SW_OP_MIN || f.op == SW_OP_MAX;
  if (count < f.arity || (count > f.arity && !takes_more))
    return sw_refuse(place, "'%s' takes %d%s argument%s, not %d.", name, f.arity, takes_more ? " or more" : "",
                     f.arity == 1 ? "" : "s", count);
  if (part != NO_PART) return mean_part(parser, part, place, arguments[0], result);
  for (int i = 0; i < count; i++)
    if (sw_is_complex(&parser->scope->graph, arguments[i]))
      return mean_complex_call(parser, f, place, count, arguments, result);
  bool is_tensor;
  PetscCall(sw_is_tensor(&parser->scope->graph, arguments[0], &is_tensor));
  const bool is_linear = f.op == SW_OP_D1 || f.op == SW_OP_LAPLACIAN || f.op == SW_OP_STIFF;
  if (is_tensor && (is_linear || f.op == SW_OP_GRAD)) return refuse_tensor(place);
  if (is_linear ? sw_is_vector(&parser->scope->graph, arguments[0]) : is_tensor && f.op == SW_OP_FLUX)
    return mean_by_component(parser, name, SW_ZERO, place, arguments[0], result);
  if (f.op != SW_OP_FLUX && f.op != SW_OP_MULTIPLY && f.op != SW_OP_ABS && f.op != SW_OP_GRAD)
    for (int i = 0; i < count; i++) PetscCall(sw_check_scalar(parser, place, arguments[i]));
  if (f.op == SW_OP_UNIT) PetscCall(mean_vector(parser->scope, place, count, arguments, result));
  else if (f.axis == NO_AXIS) PetscCall(mean_function(parser, f, place, count, arguments, result));
  else PetscCall(mean_derivative(parser, f, place, arguments, result));
  return check_allowed(parser, name, place, *result);
}
