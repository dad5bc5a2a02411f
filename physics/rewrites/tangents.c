#include "physics/rewrites/tangents.h"

#include "physics/basics/warning.h"
#include "physics/formula/calculus.h"
#include "physics/formula/operators.h"
#include "physics/formula/printer.h"
#include "physics/formula/products.h"
#include "physics/formula/reduction_calls.h"

#include <float.h>

typedef struct {
  const SwProblem *problem;
  SwGraph *graph;
  int name;
} Direction;

static PetscErrorCode tangent_of(const Direction *along, SwExpr e, SwExpr *tangent) {
  return sw_tangents(along->problem, along->name, 1, &e, tangent);
}

static SwExpr with_argument(SwGraph *graph, SwExpr e, int k, SwExpr argument) {
  SwNode node = graph->nodes[e];
  node.argument[k] = argument;
  return argument == SW_ZERO ? SW_ZERO : sw_graph_node(graph, node);
}

// A factor that jumps between layers enters by its harmonic mean, so the flux is not linear in it. A central
// difference then gives the derivative, to 8 digits.
static PetscErrorCode layered_tangent(const Direction *along, SwExpr e, SwExpr *tangent) {
  SwGraph *graph = along->graph;
  const SwProduct conductance = sw_factorise(graph, graph->nodes[e].argument[0]);
  const double scale = along->name == SW_BY_TIME ? 1 : along->problem->sensitivities.scales[along->name];
  SwExpr step;
  PetscCall(sw_scope_hide_value(along->problem->scope, (SwText){.text = "step"}, 1e-4 * scale, &step));
  *tangent = SW_ZERO;
  for (int n = 0; n < conductance.count; n++) {
    const SwExpr base = conductance.base[n];
    SwProduct varied = conductance;
    SwExpr slope, term = SW_ZERO;
    bool jumps;
    PetscCall(tangent_of(along, base, &slope));
    PetscCall(sw_jumps_in_space(graph, base, &jumps));
    if (slope == SW_ZERO) continue;
    for (int side = 0; jumps && side < 2; side++) {
      varied.base[n] = sw_binary(graph, side ? SW_OP_ADD : SW_OP_SUBTRACT, base, sw_multiply(graph, step, slope));
      term = sw_subtract(graph, with_argument(graph, e, 0, sw_product_value(graph, &varied)), term);
    }
    if (jumps) {
      term = sw_divide(graph, term, sw_add(graph, step, step));
    } else {
      varied.number *= varied.power[n]--;
      if (!varied.power[n]) varied.base[n] = SW_ONE, varied.power[n] = 1;
      term = with_argument(graph, e, 0, sw_multiply(graph, sw_product_value(graph, &varied), slope));
    }
    *tangent = sw_add(graph, *tangent, term);
  }
  return PETSC_SUCCESS;
}

// By its first argument. The direction in which an upwind difference leans stays that of the velocity itself.
static PetscErrorCode operator_tangent(const Direction *along, SwExpr e, SwExpr slope, SwExpr *tangent) {
  SwGraph *graph = along->graph;
  const SwNode node = graph->nodes[e];
  bool is_layered = false;
  if (slope != SW_ZERO && (node.op == SW_OP_FLUX || node.op == SW_OP_DRIFT))
    PetscCall(sw_jumps_in_space(graph, node.argument[0], &is_layered));
  if (is_layered) return layered_tangent(along, e, tangent);
  if (node.op == SW_OP_UPWIND) {
    const SwExpr is_backward = sw_binary(graph, SW_OP_LESS, node.argument[0], SW_ZERO);
    const SwExpr way = sw_if(graph, is_backward, sw_number(graph, -1), SW_ONE);
    *tangent = sw_multiply(graph, sw_multiply(graph, slope, way), with_argument(graph, e, 0, way));
  } else *tangent = with_argument(graph, e, 0, slope);
  return PETSC_SUCCESS;
}

// An extreme changes as its formula does at the place where it is reached. A place that moves brings the gradient.
static PetscErrorCode reduction_tangent(const Direction *along, SwExpr leaf, SwExpr *tangent) {
  SwScope *scope = along->problem->scope;
  SwGraph *graph = along->graph;
  const SwGridReduction reduction = scope->reductions[graph->nodes[leaf].index];
  const SwExpr operand = sw_reduction_operand(graph, leaf);
  SwExpr slope;
  PetscCall(tangent_of(along, operand, &slope));
  for (int axis = 0; reduction.kind == SW_AT_PLACE && axis < scope->dimension; axis++) {
    SwExpr motion, gradient = SW_ZERO;
    PetscCall(tangent_of(along, reduction.coordinates[axis], &motion));
    if (motion != SW_ZERO) PetscCall(sw_derivative(graph, axis, 1, operand, &gradient));
    slope = sw_add(graph, slope, sw_multiply(graph, motion, gradient));
  }
  if (slope != SW_ZERO && (reduction.kind == SW_GREATEST_VALUE || reduction.kind == SW_LEAST_VALUE)) {
    const SwExpr gap = sw_unary(graph, SW_OP_ABS, sw_subtract(graph, operand, leaf));
    const SwExpr round_off = sw_multiply(graph, sw_number(graph, 8 * DBL_EPSILON), sw_unary(graph, SW_OP_ABS, leaf));
    const SwExpr loser = sw_number(graph, reduction.kind == SW_GREATEST_VALUE ? -DBL_MAX : DBL_MAX);
    slope = sw_if(graph, sw_binary(graph, SW_OP_LESS_EQUAL, gap, round_off), slope, loser);
  }
  return sw_reduction_leaf(scope, reduction, slope, tangent);
}

static SwExpr leaf_tangent(const Direction *along, SwNode leaf) {
  const SwSensitivities *by = &along->problem->sensitivities;
  if (along->name == SW_BY_TIME) return leaf.op == SW_OP_TIME ? SW_ONE : SW_ZERO;
  if (leaf.op == SW_OP_PARAMETER && leaf.index < by->known_parameters)
    return by->slopes[leaf.index * by->count + along->name];
  if (leaf.op != SW_OP_FIELD && leaf.op != SW_OP_RATE) return SW_ZERO;
  leaf.index = sw_sensitivity_field(by, leaf.index, along->name);
  return sw_graph_node(along->graph, leaf);
}

static PetscErrorCode differentiate_node(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  const Direction *along = context;
  const SwNode node = along->graph->nodes[e];
  if (node.op == SW_OP_REDUCTION) return reduction_tangent(along, e, image);
  if (!sw_arity(&node)) *image = leaf_tangent(along, node);
  else if (!images || node.op == SW_OP_RANDOM) *image = SW_ZERO;
  else if (sw_is_pointwise(node.op)) *image = sw_chain_rule(along->graph, e, images);
  else {
    PetscCall(operator_tangent(along, e, images[0], image));
    if (sw_arity(&node) == 2) *image = sw_add(along->graph, *image, with_argument(along->graph, e, 1, images[1]));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_tangents(const SwProblem *problem, int name, int count, const SwExpr *roots, SwExpr *tangents) {
  Direction along = {problem, sw_problem_graph(problem), name};
  const unsigned through = SW_USES_FIELDS | SW_USES_PARAMETERS | SW_USES_REDUCTIONS | SW_USES_TIME;
  return sw_graph_map(along.graph, count, roots, through, differentiate_node, &along, tangents);
}

static bool is_total(const SwGraph *graph, SwExpr e) {
  return sw_uses(graph, e) & SW_USES_REDUCTIONS && !(sw_uses(graph, e) & (SW_USES_SPACE | SW_VARIES_IN_ROW));
}

PetscErrorCode sw_diagnostic_tangent(const SwProblem *problem, int name, SwObservable diagnostic, SwExpr *tangent) {
  SwGraph *graph = sw_problem_graph(problem);
  const bool was_total = is_total(graph, diagnostic.value);
  PetscCall(sw_tangents(problem, name, 1, &diagnostic.value, tangent));
  if (is_total(graph, *tangent) == was_total) return PETSC_SUCCESS;
  const SwGridReduction whole = {was_total ? SW_MEAN : SW_INTEGRAL, SW_NO_BOUNDARY, .place = diagnostic.place};
  return sw_reduction_leaf(problem->scope, whole, *tangent, tangent);
}

PetscErrorCode sw_warn_of_moving_jumps(const SwProblem *problem, int name, int count, const SwExpr *roots) {
  const unsigned on_grid = SW_USES_SPACE | SW_USES_FIELDS | SW_USES_RANDOM | SW_USES_REDUCTIONS;
  SwGraph *graph = sw_problem_graph(problem);
  SwList all = {0}, nodes;
  if (!problem->grid.dimension) return PETSC_SUCCESS;
  for (int i = 0; i < count; i++) PetscCall(sw_list_append(&all, roots[i]));
  PetscCall(sw_append_operands(graph, &all));
  PetscCall(sw_graph_schedule(graph, all.count, all.items, on_grid, &nodes));
  SwExpr motion = SW_ZERO;
  for (int i = 0; i < nodes.count && motion == SW_ZERO; i++) {
    SwSwitch found;
    char text[160];
    if (!sw_switch_of(graph, nodes.items[i], &found) || found.is_kink || !(sw_uses(graph, found.function) & on_grid))
      continue;
    PetscCall(sw_tangents(problem, name, 1, &found.function, &motion));
    if (motion == SW_ZERO) continue;
    sw_expression_text(problem->scope, found.node, text, sizeof text);
    sw_warn("moving_jump",
            "the switch '%s' moves with %s. If a formula jumps there, the sensitivities to %s leave that motion out, "
            "and are wrong. Smooth it with tanh, or write a kink with min, max or abs.",
            text, problem->sensitivities.names[name].text, problem->sensitivities.names[name].text);
  }
  PetscCall(sw_list_destroy(&all));
  return sw_list_destroy(&nodes);
}
