#include "physics/formula/calls.h"

#include "physics/formula/arithmetic.h"
#include "physics/formula/complex_values.h"
#include "physics/formula/data_names.h"
#include "physics/formula/function_names.h"
#include "physics/formula/geometry.h"
#include "physics/formula/noise_calls.h"
#include "physics/formula/operators.h"
#include "physics/formula/products.h"
#include "physics/formula/rates.h"
#include "physics/formula/tensors.h"

#include <math.h>
#include <string.h>
#include <strings.h>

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

static PetscErrorCode refuse_scalar_flux(SwPlace place) {
  return sw_refuse(place,
                   "div needs a vector, as in div(a*grad(u)). For a flux given by components, write div(vec(f, g)).");
}

static PetscErrorCode mean_derivative(SwParser *parser, SwBuiltIn f, SwPlace place, const SwExpr *arguments,
                                      SwExpr *result) {
  SwGraph *graph = &parser->scope->graph;
  const int dimension = parser->scope->dimension;
  const SwExpr e = arguments[f.arity - 1];
  if (sw_uses(graph, e) & SW_USES_RANDOM) return sw_refuse(place, "Random data has no derivative.");
  if (sw_uses(graph, e) & SW_USES_NOISE) {
    const bool is_first = f.op == SW_OP_D1 && f.index == 1 && f.axis < dimension;
    SwExpr flux = e, noise;
    if (!is_first && f.op != SW_OP_FLUX)
      return sw_refuse(place, "noise(...) stands under a derivative only as a flux, as in dx(noise(1)) or div(...).");
    if (!is_first && dimension > 1 && !sw_is_vector(graph, e)) return refuse_scalar_flux(place);
    PetscCall(sw_take_noisy_flux(parser->scope, place, is_first ? f.axis : 0, &flux, &noise));
    PetscCall(mean_derivative(parser, f, place, &flux, result));
    *result = sw_add(graph, *result, noise);
    return PETSC_SUCCESS;
  }
  if (sw_uses(graph, e) & SW_USES_STIFF && !(sw_uses(graph, e) & SW_USES_FIELDS))
    return sw_refuse(place, "Put stiff(...) around this derivative, and not inside it.");
  if (f.axis == SW_TIME_AXIS && sw_uses(graph, e) & SW_USES_REDUCTIONS &&
      sw_uses(graph, e) & (SW_USES_FIELDS | SW_USES_TIME))
    return sw_refuse(place, "An integral, a mean, an extreme or a value at a place cannot stand under a time "
                            "derivative. Write out what that derivative equals.");
  if (f.axis == SW_TIME_AXIS) return mean_time_derivative(parser->scope, f.index, e, result);
  switch (f.op) {
  case SW_OP_UPWIND: return sw_upwind(graph, f.axis, arguments[0], e, result);
  case SW_OP_LAPLACIAN: return sw_build_laplacian(graph, dimension, e, result);
  case SW_OP_GRAD: *result = sw_unary(graph, SW_OP_GRAD, e); return PETSC_SUCCESS;
  case SW_OP_FLUX:
    if (sw_is_vector(graph, e) || e == SW_ZERO || dimension == 1) return mean_divergence(parser->scope, e, result);
    return refuse_scalar_flux(place);
  default:
    if (f.axis == SW_BOUNDARY_NORMAL && parser->boundary_axis == SW_SURFACE)
      return f.index > 1 ? sw_refuse(place, "On the surface of a domain there is no derivative beyond the first.")
                         : sw_dot(graph, dimension, sw_unary(graph, SW_OP_GRAD, e),
                                  sw_outward_normal(graph, dimension, SW_SURFACE, 0), result);
    PetscCall(sw_derivative(graph, f.axis == SW_BOUNDARY_NORMAL ? parser->boundary_axis : f.axis, f.index, e, result));
    if (f.axis == SW_BOUNDARY_NORMAL && !parser->boundary_side && f.index % 2) *result = sw_negate(graph, *result);
    return PETSC_SUCCESS;
  }
}

static PetscErrorCode mean_function(SwParser *parser, SwBuiltIn f, SwPlace place, int count, const SwExpr *arguments,
                                    SwExpr *result) {
  SwGraph *graph = &parser->scope->graph;
  SwExpr a = arguments[0];
  if (f.op == SW_OP_NOISE) return sw_mean_noise(parser->scope, place, a, result);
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

static PetscErrorCode mean_part(SwParser *parser, SwComplexPart part, SwPlace place, SwExpr z, SwExpr *result) {
  SwGraph *graph = &parser->scope->graph;
  if (part == SW_PHASE)
    PetscCall(
        sw_check_scalar(parser, place, sw_add(graph, sw_complex_part(graph, z, 0), sw_complex_part(graph, z, 1))));
  *result = part == SW_PHASE       ? sw_phase(graph, z)
            : part == SW_CONJUGATE ? sw_conjugate(graph, z)
                                   : sw_complex_part(graph, z, part == SW_IMAGINARY_PART);
  return PETSC_SUCCESS;
}

// An operator or a choice is linear in all arguments but those that steer it, and so acts on each part by itself.
static PetscErrorCode mean_complex_call(SwParser *parser, SwBuiltIn f, SwPlace place, int count,
                                        const SwExpr *arguments, SwExpr *result) {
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

static PetscErrorCode mean_by_component(SwParser *parser, SwBuiltIn f, SwPlace place, SwExpr e, SwExpr *result) {
  SwGraph *graph = &parser->scope->graph;
  SwExpr sum = SW_ZERO, part;
  if (sw_is_curvilinear(&graph->grid) &&
      (f.axis == SW_ALL_AXES || f.axis == SW_BOUNDARY_NORMAL || sw_is_angle(&graph->grid, f.axis)))
    return sw_refuse_turning_vector(place);
  for (int axis = 0; axis < parser->scope->dimension; axis++) {
    PetscCall(sw_component(graph, parser->scope->dimension, e, axis, &part));
    PetscCall(sw_mean_call(parser, f.name, place, 1, &part, &part));
    sum = sw_add(graph, sum, sw_multiply(graph, part, sw_leaf(graph, SW_OP_UNIT, axis)));
  }
  *result = sum;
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
  const SwComplexPart part = sw_find_complex_part(parser->scope, name);
  const SwBuiltIn f = part == SW_NO_PART ? sw_find_function(parser->scope, name) : (SwBuiltIn){.arity = 1};
  const bool takes_more = f.op == SW_OP_UNIT || f.op == SW_OP_MIN || f.op == SW_OP_MAX;
  if (count < f.arity || (count > f.arity && !takes_more))
    return sw_refuse(place, "'%s' takes %d%s argument%s, not %d.", name, f.arity, takes_more ? " or more" : "",
                     f.arity == 1 ? "" : "s", count);
  if (part != SW_NO_PART) return mean_part(parser, part, place, arguments[0], result);
  for (int i = 0; i < count; i++)
    if (sw_is_complex(&parser->scope->graph, arguments[i]))
      return mean_complex_call(parser, f, place, count, arguments, result);
  bool is_tensor;
  PetscCall(sw_is_tensor(&parser->scope->graph, arguments[0], &is_tensor));
  const bool is_linear = f.op == SW_OP_D1 || f.op == SW_OP_LAPLACIAN || f.op == SW_OP_STIFF;
  if (is_tensor && (is_linear || f.op == SW_OP_GRAD)) return sw_refuse_tensor(place);
  if (is_linear ? sw_is_vector(&parser->scope->graph, arguments[0]) : is_tensor && f.op == SW_OP_FLUX)
    return mean_by_component(parser, f, place, arguments[0], result);
  if (f.op != SW_OP_FLUX && f.op != SW_OP_MULTIPLY && f.op != SW_OP_ABS && f.op != SW_OP_GRAD)
    for (int i = 0; i < count; i++) PetscCall(sw_check_scalar(parser, place, arguments[i]));
  if (f.op == SW_OP_UNIT) PetscCall(mean_vector(parser->scope, place, count, arguments, result));
  else if (f.axis == SW_NO_AXIS) PetscCall(mean_function(parser, f, place, count, arguments, result));
  else PetscCall(mean_derivative(parser, f, place, arguments, result));
  return sw_check_allowed(parser, name, place, *result);
}

// Δu and u_xy, where u is the user's and the whole name is not.
static PetscErrorCode mean_shorthand(SwParser *parser, const char *name, SwPlace place, SwExpr *result) {
  const SwName *own = sw_name_in_word(parser->scope, name);
  const char *suffix = strrchr(name, '_');
  if (!own) return sw_refuse_unknown_name(parser, name, place);
  PetscCall(sw_mean_name(parser, own->key, place, result));
  if (!strncmp(name, "Δ", strlen("Δ")) && !strcmp(name + strlen("Δ"), own->key))
    return sw_mean_call(parser, "lap", place, 1, result, result);
  for (const char *rest = suffix + 1; *rest;) {
    char derivative[SW_LONGEST_NAME + 1];
    const int length = sw_variable_repeats(parser->scope, rest) * sw_variable_length(parser->scope, rest);
    snprintf(derivative, sizeof derivative, "d%.*s", length, rest);
    rest += length;
    PetscCall(sw_mean_call(parser, derivative, place, 1, result, result));
  }
  return PETSC_SUCCESS;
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
  return sw_check_allowed(parser, name, place, *result);
}
