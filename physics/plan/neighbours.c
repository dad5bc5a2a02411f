#include "physics/plan/neighbours.h"

static bool has_factor(const SwGraph *graph, SwExpr e, int depth) {
  const SwNode *node = &graph->nodes[e];
  if (node->op == SW_OP_MULTIPLY) return sw_is_uniform(graph, node->argument[0]);
  return depth && (node->op == SW_OP_ADD || node->op == SW_OP_SUBTRACT) &&
         has_factor(graph, node->argument[0], depth - 1) && has_factor(graph, node->argument[1], depth - 1);
}

SwExpr sw_scaled(SwGraph *graph, SwExpr factor, SwExpr e) {
  const SwNode node = graph->nodes[e];
  if (sw_is_uniform(graph, e) || !has_factor(graph, e, 2)) return sw_multiply(graph, factor, e);
  SwExpr left = sw_scaled(graph, factor, node.argument[0]);
  return sw_binary(graph, node.op, left,
                   node.op == SW_OP_MULTIPLY ? node.argument[1] : sw_scaled(graph, factor, node.argument[1]));
}

SwExpr sw_gather_factors(SwGraph *graph, SwExpr e, const SwExpr *arguments) {
  const SwOp op = graph->nodes[e].op;
  const SwExpr a = arguments[0], b = arguments[1];
  if (op == SW_OP_POWER && graph->nodes[b].op == SW_OP_NUMBER) return sw_cheap_power(graph, a, graph->nodes[b].value);
  if (op == SW_OP_NEGATE && has_factor(graph, a, 2)) return sw_scaled(graph, sw_number(graph, -1), a);
  if (op == SW_OP_MULTIPLY && sw_is_uniform(graph, a)) return sw_scaled(graph, a, b);
  if (op == SW_OP_MULTIPLY && sw_is_uniform(graph, b)) return sw_scaled(graph, b, a);
  if (op == SW_OP_DIVIDE && sw_is_uniform(graph, b) && !sw_is_uniform(graph, a))
    return sw_scaled(graph, sw_divide(graph, SW_ONE, b), a);
  return sw_graph_rebuild(graph, e, arguments);
}

SwExpr sw_per_spacing(SwGraph *graph, double weight, SwExpr sum, int axis, int power) {
  SwExpr inverse = sw_cheap_power(graph, sw_leaf(graph, SW_OP_INVERSE_SPACING, axis), power);
  return sw_multiply(graph, sw_times(graph, weight, inverse), sum);
}

typedef struct {
  SwGraph *graph;
  const int *fields, *coordinates;
} Shift;

static PetscErrorCode shift_node(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  const Shift *shift = context;
  SwGraph *graph = shift->graph;
  SwNode node = graph->nodes[e];
  if (node.op == SW_OP_FIELD) {
    for (int axis = 0; axis < 3; axis++) node.offset[axis] += shift->fields[axis];
    *image = sw_graph_node(graph, node);
  } else if (node.op == SW_OP_COORDINATE) {
    SwExpr steps = sw_number(graph, shift->coordinates[node.index]);
    *image = sw_add(graph, e, sw_divide(graph, steps, sw_leaf(graph, SW_OP_INVERSE_SPACING, node.index)));
  } else {
    *image = sw_graph_rebuild(graph, e, images);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_shift(SwGraph *graph, SwExpr e, const int fields[3], const int coordinates[3], SwExpr *result) {
  return sw_graph_map(graph, 1, &e, SW_IN_SPACE, shift_node, &(Shift){graph, fields, coordinates}, result);
}

PetscErrorCode sw_neighbour(SwGraph *graph, SwExpr e, int axis, int steps, SwExpr *result) {
  int offset[3] = {0, 0, 0};
  offset[axis] = steps;
  return sw_shift(graph, e, offset, offset, result);
}

PetscErrorCode sw_neighbours(SwGraph *graph, SwExpr e, int axis, int reach, SwExpr *at) {
  for (int s = -reach; s <= reach; s++) PetscCall(sw_neighbour(graph, e, axis, s, &at[s]));
  return PETSC_SUCCESS;
}

// The additions and products in e, or more than `most` if it holds anything dearer.
static int cost(const SwGraph *graph, SwExpr e, int most) {
  const SwNode *node = &graph->nodes[e];
  if (sw_is_uniform(graph, e)) return 0;
  if (node->op == SW_OP_FIELD) return node->offset[0] || node->offset[1] || node->offset[2] ? most + 1 : 0;
  const bool cheap =
      node->op == SW_OP_ADD || node->op == SW_OP_SUBTRACT || node->op == SW_OP_MULTIPLY || node->op == SW_OP_NEGATE;
  if (!cheap || most < 1) return most + 1;
  const int first = 1 + cost(graph, node->argument[0], most - 1);
  return first > most ? first : first + cost(graph, node->argument[1], most - first);
}

PetscErrorCode sw_prepare_operand(SwDifferences *d, int neighbour_count, SwExpr *e) {
  enum { COST_OF_A_PASS = 4 };
  const int most = COST_OF_A_PASS / neighbour_count;
  if (d->no_auxiliaries || cost(d->graph, *e, most) <= most) return PETSC_SUCCESS;
  int k = 0;
  while (k < d->auxiliaries.count && d->auxiliaries.items[k] != *e) k++;
  if (k == d->auxiliaries.count) PetscCall(sw_list_append(&d->auxiliaries, *e));
  *e = sw_leaf(d->graph, SW_OP_FIELD, d->field_count + k);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_prepare_factored(SwDifferences *d, int neighbour_count, SwExpr *e, SwExpr *factor) {
  const SwNode node = d->graph->nodes[*e];
  *factor = SW_ONE;
  if (node.op == SW_OP_NEGATE) *factor = sw_number(d->graph, -1), *e = node.argument[0];
  else if (has_factor(d->graph, *e, 0)) *factor = node.argument[0], *e = node.argument[1];
  return sw_prepare_operand(d, neighbour_count, e);
}

SwExpr sw_boundary_position(const SwDifferences *d, int axis, int side) {
  const double lower = d->problem->grid.lower[axis], upper = d->problem->grid.upper[axis];
  const double margin = 4 * PETSC_MACHINE_EPSILON * fmax(fabs(lower), fabs(upper));
  return sw_graph_node(
      d->graph,
      (SwNode){.op = SW_OP_PARAMETER, .index = -1 - 2 * axis - side, .value = side ? upper - margin : lower + margin});
}

SwExpr sw_beyond(const SwDifferences *d, int axis, int side, int steps) {
  SwGraph *graph = d->graph;
  const SwExpr distance =
      sw_divide(graph, sw_number(graph, steps * sw_outward(side)), sw_leaf(graph, SW_OP_INVERSE_SPACING, axis));
  const SwExpr x = sw_leaf(graph, SW_OP_COORDINATE, axis);
  const SwExpr limit = sw_subtract(graph, sw_boundary_position(d, axis, side), distance);
  return sw_binary(graph, SW_OP_BEYOND, side ? limit : x, side ? x : limit);
}
