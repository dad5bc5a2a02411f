// With a flux F and a condition R = 0, the flux on the boundary is F − c R for any c. The c that removes the
// condition's highest derivative leaves what the user stated, whatever factor and order of terms it was written in.
#include "physics/rewrites/boundary_fluxes.h"

#include "physics/formula/calculus.h"
#include "physics/formula/geometry.h"
#include "physics/formula/jets.h"
#include "physics/formula/operators.h"
#include "physics/formula/products.h"
#include "physics/formula/structure.h"
#include "physics/problem/flow.h"
#include "physics/problem/general_conditions.h"

typedef struct {
  SwProblem *problem;
  SwGraph *graph;
  SwCondition *condition;
  SwExpr jet;    // the highest derivative of its field across the boundary
  bool gains;    // the ghost points of a linear condition would miss the flux
  bool curved;   // the leading term is, and so all that are closed with it: see formula/geometry.h
  SwList closed; // the terms of the sum at hand that are to be closed
  SwPolynomial stated, scratch;
} Closing;

static bool varies(const SwGraph *graph, SwExpr e) { return sw_uses(graph, e) & (SW_USES_SPACE | SW_USES_FIELDS); }

static bool is_curved(const Closing *closing, const SwNode *term) {
  return term->op == SW_OP_LAPLACIAN ? sw_axis_is_curved(&closing->graph->grid, closing->condition->axis)
                                     : sw_is_curved(term);
}

static PetscErrorCode flux_in_jets(const Closing *closing, SwExpr term, SwExpr *flux) {
  PetscCall(sw_flux_of(closing->graph, closing->condition->axis, term, flux));
  return sw_expand_to_jets(closing->graph, *flux, flux);
}

// Whether the condition has a term like each of the flux's.
static bool is_stated(Closing *closing, SwExpr flux) {
  sw_multiply_out(closing->graph, flux, &closing->scratch);
  for (int i = 0; i < closing->scratch.count; i++) {
    bool found = false;
    for (int k = 0; k < closing->stated.count; k++)
      found |= sw_are_like_terms(closing->graph, &closing->scratch.terms[i], &closing->stated.terms[k], SW_USES_FIELDS);
    if (!found) return false;
  }
  return true;
}

// The weight in a sum of the term whose flux holds the jet, if none has a higher derivative of the field; else 0.
static PetscErrorCode find_leading_weight(Closing *closing, SwExpr sum, SwList terms, SwExpr *weight) {
  SwGraph *graph = closing->graph;
  const int axis = closing->condition->axis, wanted = graph->nodes[closing->jet].offset[axis] + 1;
  SwExpr leading = SW_ZERO;
  *weight = SW_ZERO;
  for (int i = 0, order; i < terms.count; i++) {
    const SwNode node = graph->nodes[terms.items[i]];
    if (!sw_has_flux(&node, axis) || node.op == SW_OP_CARRY || sw_is_closed(&node, closing->condition->side)) continue;
    PetscCall(sw_derivative_order(graph, 1, &terms.items[i],
                                  (SwDerivativeFilter){.field = closing->condition->field, .axis = axis}, &order));
    if (order > wanted) return PETSC_SUCCESS;
    if (order == wanted) leading = terms.items[i];
  }
  closing->curved = is_curved(closing, &graph->nodes[leading]);
  if (leading != SW_ZERO) PetscCall(sw_partial(graph, sum, leading, weight));
  if (sw_uses(graph, *weight) & SW_USES_DERIVATIVES) *weight = SW_ZERO;
  return PETSC_SUCCESS;
}

// Lists the terms that make up weight · ∂flux. What is carried by a flow belongs to them only if the condition says so.
static PetscErrorCode gather_terms(Closing *closing, SwExpr sum, SwList terms, SwExpr weight, SwExpr *flux) {
  SwGraph *graph = closing->graph;
  const SwCondition *condition = closing->condition;
  const bool is_wide = closing->problem->grid.order > 2, is_plain = closing->stated.count == 1;
  *flux = SW_ZERO;
  for (int i = 0; i < terms.count; i++) {
    const SwNode node = graph->nodes[terms.items[i]];
    SwExpr share, own, slope;
    if (!sw_has_flux(&node, condition->axis) || sw_is_closed(&node, condition->side)) continue;
    if (is_curved(closing, &node) != closing->curved) continue;
    PetscCall(sw_partial(graph, sum, terms.items[i], &share));
    share = sw_cancelled_quotient(graph, share, weight);
    PetscCall(flux_in_jets(closing, terms.items[i], &own));
    PetscCall(sw_partial(graph, own, closing->jet, &slope));
    const bool stated = is_stated(closing, own), in_space = sw_uses(graph, own) & SW_USES_SPACE;
    if (varies(graph, share) || (node.op == SW_OP_CARRY && !stated)) continue;
    if (slope == SW_ZERO)
      closing->gains |= (stated && (is_wide || in_space || condition->is_reduced)) || node.op == SW_OP_DRIFT;
    else closing->gains |= !is_plain && (in_space || node.op == SW_OP_FLUX);
    // Areas are not mirrored, so only the narrowest stencil's ghosts pass a flux exactly.
    closing->gains |=
        closing->curved && (is_wide || !is_plain || (stated && slope == SW_ZERO) || condition->is_reduced);
    *flux = sw_add(graph, *flux, sw_multiply(graph, share, own));
    PetscCall(sw_list_append(&closing->closed, terms.items[i]));
  }
  return PETSC_SUCCESS;
}

// Where the condition does not hold the jet, as on a part of a side where it gives a value, the flux stays as it is.
static PetscErrorCode apply_condition(Closing *closing, SwExpr *flux) {
  SwGraph *graph = closing->graph;
  SwExpr slopes[2];
  PetscCall(sw_partial(graph, *flux, closing->jet, &slopes[0]));
  PetscCall(sw_partial(graph, closing->condition->equation, closing->jet, &slopes[1]));
  const SwExpr c = sw_cancelled_quotient(graph, slopes[0], slopes[1]);
  const SwProduct factors = sw_factorise(graph, c);
  sw_multiply_out(graph, sw_subtract(graph, *flux, sw_multiply(graph, c, closing->condition->equation)),
                  &closing->scratch);
  SwExpr stated = sw_polynomial_value(graph, &closing->scratch);
  for (int n = 0; n < factors.count; n++) {
    const SwExpr base = factors.base[n];
    const bool is_safe = sw_is_constant(graph, base) && graph->nodes[base].value != 0;
    if (factors.power[n] < 0 && !is_safe) stated = sw_if(graph, base, stated, *flux);
  }
  *flux = stated;
  int order;
  PetscCall(sw_highest_jet(graph, stated, closing->condition->field, closing->condition->axis, &order));
  closing->condition->states_flux = order < 0;
  return PETSC_SUCCESS;
}

// Fills in the terms to close. The flux that takes their place has the weight given.
static PetscErrorCode examine(Closing *closing, SwExpr sum, SwExpr *weight, SwExpr *flux) {
  SwList terms;
  closing->closed.count = 0;
  PetscCall(sw_without_marks(closing->graph, 1, &sum, &sum));
  PetscCall(sw_outermost_operators(closing->graph, 1, &sum, &terms));
  PetscCall(find_leading_weight(closing, sum, terms, weight));
  if (*weight != SW_ZERO) PetscCall(gather_terms(closing, sum, terms, *weight, flux));
  if (*weight != SW_ZERO) PetscCall(apply_condition(closing, flux));
  return sw_list_destroy(&terms);
}

static SwExpr inflow(const Closing *closing, SwExpr flux) {
  return sw_graph_node(closing->graph, (SwNode){.op = SW_OP_INFLOW,
                                                .argument = {flux},
                                                .index = closing->condition->axis,
                                                .offset = {closing->condition->side, 0, closing->curved}});
}

static bool is_operator(const SwNode *node) { return !sw_is_pointwise(node->op) && node->op != SW_OP_STIFF; }

static PetscErrorCode close_term(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  const Closing *closing = context;
  SwGraph *graph = closing->graph;
  const SwNode node = graph->nodes[e];
  const int axis = closing->condition->axis, side = closing->condition->side;
  SwExpr unmarked;
  *image = is_operator(&node) ? e : sw_graph_rebuild(graph, e, images);
  if (!is_operator(&node)) return PETSC_SUCCESS;
  PetscCall(sw_without_marks(graph, 1, &e, &unmarked));
  int i = 0;
  while (i < closing->closed.count && closing->closed.items[i] != unmarked) i++;
  if (i == closing->closed.count) return PETSC_SUCCESS;
  *image = node.op == SW_OP_LAPLACIAN ? SW_ZERO : sw_closed(graph, e, side);
  for (int along = 0; node.op == SW_OP_LAPLACIAN && along < node.index; along++) {
    const SwExpr part = sw_along_curved(graph, SW_OP_D2, along, node.argument[0], SW_ZERO);
    *image = sw_add(graph, *image, along == axis ? sw_closed(graph, part, side) : part);
  }
  return PETSC_SUCCESS;
}

// A flow carries through the boundary what its own condition lets through.
static PetscErrorCode close_flow(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  Closing *closing = context;
  SwGraph *graph = closing->graph;
  const SwNode node = graph->nodes[e];
  const int side = closing->condition->side;
  SwExpr weight, flux, carried;
  *image = is_operator(&node) ? e : sw_graph_rebuild(graph, e, images);
  if (node.op != SW_OP_CARRY || node.index != closing->condition->axis || sw_is_closed(&node, side))
    return PETSC_SUCCESS;
  PetscCall(examine(closing, node.argument[1], &weight, &flux));
  if (weight == SW_ZERO) return PETSC_SUCCESS;
  closing->gains |= closing->problem->grid.order > 2;
  PetscCall(sw_expand_to_jets(graph, node.argument[0], &carried));
  *image = sw_add(graph, sw_closed(graph, e, side),
                  sw_multiply(graph, weight, inflow(closing, sw_multiply(graph, carried, flux))));
  return PETSC_SUCCESS;
}

static PetscErrorCode close_equation(Closing *closing, SwExpr *rate) {
  SwGraph *graph = closing->graph;
  SwExpr weight, flux;
  PetscCall(sw_graph_map(graph, 1, rate, SW_USES_DERIVATIVES, close_flow, closing, rate));
  PetscCall(examine(closing, *rate, &weight, &flux));
  if (weight == SW_ZERO) return PETSC_SUCCESS;
  PetscCall(sw_graph_map(graph, 1, rate, SW_USES_DERIVATIVES, close_term, closing, rate));
  *rate = sw_add(graph, *rate, sw_multiply(graph, weight, inflow(closing, flux)));
  return PETSC_SUCCESS;
}

// A linear condition is left to its ghost points, which need no kernel of their own, wherever they do as well.
static PetscErrorCode close_equations(Closing *closing, SwExpr *closed) {
  SwProblem *problem = closing->problem;
  const SwCondition *condition = closing->condition;
  const int fields = sw_problem_fields(problem);
  int order, in_mass;
  PetscCall(sw_order_in_left_sides(problem, condition->field, condition->axis, &in_mass));
  PetscCall(sw_highest_jet(closing->graph, condition->equation, condition->field, condition->axis, &order));
  if (order < 1 || in_mass || sw_belongs_to_flow(problem, condition->field)) return PETSC_SUCCESS;
  if (sw_is_pole(&problem->grid, condition->axis, condition->side)) return PETSC_SUCCESS;
  PetscCall(sw_differentiate_jets(closing->graph, condition->axis, order,
                                  sw_leaf(closing->graph, SW_OP_FIELD, condition->field), &closing->jet));
  sw_multiply_out(closing->graph, condition->equation, &closing->stated);
  closing->gains = condition->is_general;
  PetscCall(PetscArraycpy(closed, problem->formulas[SW_WHOLE], fields));
  for (int field = 0; field < fields; field++) {
    SwExpr *rate = &closed[field];
    PetscCall(sw_derivative_order(closing->graph, 1, rate,
                                  (SwDerivativeFilter){.field = condition->field, .axis = condition->axis}, &order));
    if (order && !sw_belongs_to_flow(problem, field)) PetscCall(close_equation(closing, rate));
  }
  if (!closing->gains || !memcmp(closed, problem->formulas[SW_WHOLE], fields * sizeof *closed)) return PETSC_SUCCESS;
  sw_make_conditions_general(problem->conditions, problem->condition_count, condition);
  return PetscArraycpy(problem->formulas[SW_WHOLE], closed, fields);
}

PetscErrorCode sw_rewrite_boundary_fluxes(SwProblem *problem) {
  Closing *closing;
  SwExpr *closed;
  if (problem->boundary_order > 2) return PETSC_SUCCESS; // a flux that takes the place of a mirror's is of order 2
  PetscCall(PetscCalloc2(1, &closing, sw_problem_fields(problem), &closed));
  closing->problem = problem;
  closing->graph = sw_problem_graph(problem);
  // Flows are closed last: a condition that states a total flux has then taken over what they carry.
  for (int turn = 0; turn < 2; turn++)
    for (int n = 0; n < problem->condition_count; n++) {
      closing->condition = &problem->conditions[n];
      if (sw_is_solved_for(problem, closing->condition->field) == turn) PetscCall(close_equations(closing, closed));
    }
  PetscCall(sw_list_destroy(&closing->closed));
  return PetscFree2(closing, closed);
}
