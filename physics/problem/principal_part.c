#include "physics/problem/principal_part.h"

#include "physics/formula/calculus.h"
#include "physics/formula/geometry.h"
#include "physics/formula/jets.h"
#include "physics/formula/products.h"
#include "physics/formula/structure.h"

static PetscErrorCode jet_as_operators(void *graph, SwExpr e, const SwExpr *images, SwExpr *image) {
  const SwNode node = ((SwGraph *)graph)->nodes[e];
  *image = node.op == SW_OP_FIELD ? sw_leaf(graph, SW_OP_FIELD, node.index) : sw_graph_rebuild(graph, e, images);
  for (int axis = 0; axis < 3 && node.op == SW_OP_FIELD; axis++)
    for (int left = node.offset[axis]; left > 0; left -= 4)
      *image = sw_along(graph, SW_OP_D1 + PetscMin(left, 4) - 1, axis, *image, SW_ZERO);
  return PETSC_SUCCESS;
}

// The coefficient of a derivative of a field in a rate in jets, times the wave number to that power.
static PetscErrorCode coefficient(SwGraph *graph, SwExpr rate, int field, int axis, int order, double wave_number,
                                  SwExpr *result) {
  SwNode jet = {.op = SW_OP_FIELD, .index = field};
  jet.offset[axis] = order;
  PetscCall(sw_partial(graph, rate, sw_graph_node(graph, jet), result));
  *result = sw_multiply(graph, sw_number(graph, pow(wave_number, order)), *result);
  *result = sw_divide(graph, *result, sw_cheap_power(graph, sw_position_slope(graph, axis), order));
  return sw_graph_map(graph, 1, result, SW_USES_FIELDS, jet_as_operators, graph, result);
}

PetscErrorCode sw_principal_part(const SwProblem *problem, int field, int axis, SwPrincipalPart *part) {
  SwGraph *graph = sw_problem_graph(problem);
  const SwExpr *rates = problem->formulas[SW_WHOLE];
  const bool is_wave = graph->nodes[rates[field]].op == SW_OP_FIELD && graph->nodes[rates[field]].index != field;
  const double shortest =
      2 * (double)problem->grid.points[axis] / (problem->grid.upper[axis] - problem->grid.lower[axis]);
  SwExpr rate = rates[is_wave ? graph->nodes[rates[field]].index : field], first, second, top;
  SwList upwinded;
  int order, of_others, in_all;
  *part = (SwPrincipalPart){0};
  PetscCall(sw_derivative_order(graph, 1, &rate, (SwDerivativeFilter){.field = field, .axis = axis}, &order));
  PetscCall(
      sw_derivative_order(graph, 1, &rate, (SwDerivativeFilter){field, SW_ANY, .other_fields = true}, &of_others));
  PetscCall(sw_derivative_order(graph, sw_problem_fields(problem), rates,
                                (SwDerivativeFilter){.field = field, .axis = axis}, &in_all));
  PetscCall(sw_collect(graph, 1, &rate, SW_OP_UPWIND, &upwinded));
  const bool is_central = !upwinded.count;
  PetscCall(sw_list_destroy(&upwinded));
  if (!order || order > 4) return PETSC_SUCCESS;
  PetscCall(sw_expand_to_jets(graph, rate, &rate));
  PetscCall(coefficient(graph, rate, field, axis, order, shortest, &top));
  if (order % 2 == 0 && !of_others) part->growth = order == 2 ? sw_negate(graph, top) : top;
  if (is_wave) part->growth = sw_unary(graph, SW_OP_SQRT, sw_binary(graph, SW_OP_MAX, part->growth, SW_ZERO));
  if (is_wave || in_all > 2 || !is_central) return PETSC_SUCCESS;
  PetscCall(coefficient(graph, rate, field, axis, 1, shortest, &first));
  PetscCall(coefficient(graph, rate, field, axis, 2, shortest, &second));
  if (order == 1 && !of_others) part->speed = sw_negate(graph, first);
  // A gradient in the coefficient comes from a nonlinear diffusivity, whose fronts are no shocks.
  SwLinearity linearity;
  PetscCall(sw_linearity(graph, 1, &second, &linearity));
  if (first == SW_ZERO || (linearity != SW_NO_FIELDS && sw_uses(graph, first) & SW_USES_DERIVATIVES))
    return PETSC_SUCCESS;
  part->advection = sw_subtract(graph, sw_unary(graph, SW_OP_ABS, first), sw_unary(graph, SW_OP_ABS, second));
  part->steepens =
      sw_uses(graph, first) & SW_USES_FIELDS && !problem->equations[sw_problem_fields(problem) - 1].is_solved_for;
  return PETSC_SUCCESS;
}

static SwExpr size_on_boundary(SwGraph *graph, const SwCondition *condition, SwExpr e) {
  const SwNode inflow = {.op = SW_OP_INFLOW, .argument = {e}, .index = condition->axis, .offset = {condition->side}};
  return sw_unary(graph, SW_OP_ABS, sw_graph_node(graph, inflow));
}

static SwExpr size_of_terms(SwGraph *graph, SwExpr equation) {
  SwPolynomial terms;
  SwExpr sum = SW_ZERO;
  sw_multiply_out(graph, equation, &terms);
  for (int n = 0; n < terms.count; n++)
    sum = sw_add(graph, sum, sw_unary(graph, SW_OP_ABS, sw_product_value(graph, &terms.terms[n])));
  return sum;
}

// Adds what a small part of the field would change an equation by, through its derivatives along an axis.
static PetscErrorCode add_small_change(const SwProblem *problem, SwExpr equation, int field, int axis, SwExpr *scale) {
  SwGraph *graph = sw_problem_graph(problem);
  const SwExpr u = sw_leaf(graph, SW_OP_FIELD, field);
  const double length = problem->grid.upper[axis] - problem->grid.lower[axis];
  for (int order = 0; order < SW_BOUNDARY_DERIVATIVES; order++) {
    SwExpr slope;
    PetscCall(sw_differentiate_jets(graph, axis, order, u, &slope));
    PetscCall(sw_partial(graph, equation, slope, &slope));
    slope = sw_multiply(graph, sw_number(graph, 0.01 / pow(length, order)), sw_multiply(graph, slope, u));
    *scale = sw_add(graph, *scale, sw_unary(graph, SW_OP_ABS, slope));
  }
  return PETSC_SUCCESS;
}

static const double UNMET_SHARE = 1e-3; // of those two sizes, that a residual may have

PetscErrorCode sw_condition_defect(const SwProblem *problem, const SwCondition *condition, SwExpr *defect) {
  SwGraph *graph = sw_problem_graph(problem);
  SwLinearity linearity;
  *defect = SW_ZERO;
  PetscCall(sw_linearity(graph, 1, &condition->equation, &linearity));
  if (!condition->is_general || condition->states_flux || linearity != SW_NONLINEAR) return PETSC_SUCCESS;
  SwExpr scale = size_of_terms(graph, condition->equation);
  PetscCall(add_small_change(problem, condition->equation, condition->field, condition->axis, &scale));
  *defect = sw_subtract(graph, size_on_boundary(graph, condition, condition->equation),
                        sw_multiply(graph, sw_number(graph, UNMET_SHARE), size_on_boundary(graph, condition, scale)));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_surface_defect(const SwProblem *problem, const SwSurfaceCondition *condition, SwExpr *defect) {
  SwGraph *graph = sw_problem_graph(problem);
  SwLinearity linearity;
  *defect = SW_ZERO;
  PetscCall(sw_linearity(graph, 1, &condition->equation, &linearity));
  if (condition->outflow || linearity != SW_NONLINEAR) return PETSC_SUCCESS;
  SwExpr scale = size_of_terms(graph, condition->equation);
  for (int axis = 0; axis < problem->grid.dimension; axis++)
    PetscCall(add_small_change(problem, condition->equation, condition->field, axis, &scale));
  *defect = sw_binary(graph, SW_OP_LESS, sw_multiply(graph, sw_number(graph, UNMET_SHARE), scale),
                      sw_unary(graph, SW_OP_ABS, condition->equation));
  return PETSC_SUCCESS;
}
