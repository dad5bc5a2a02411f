#include "physics/plan/differences.h"

#include "physics/formula/calculus.h"
#include "physics/stencil.h"

enum { IN_SPACE = SW_USES_SPACE | SW_VARIES_IN_ROW };
enum { WIDEST = 5 };

static bool is_uniform(const SwGraph *graph, SwExpr e) { return !(sw_uses(graph, e) & IN_SPACE); }

// ---- Factors that are the same everywhere are gathered on the left, so that a point pays for one product.

static bool has_factor(const SwGraph *graph, SwExpr e, int depth) {
  const SwNode *node = &graph->nodes[e];
  if (node->op == SW_OP_MULTIPLY) return is_uniform(graph, node->argument[0]);
  return depth && (node->op == SW_OP_ADD || node->op == SW_OP_SUBTRACT) &&
         has_factor(graph, node->argument[0], depth - 1) && has_factor(graph, node->argument[1], depth - 1);
}

static SwExpr scaled(SwGraph *graph, SwExpr factor, SwExpr e) {
  const SwNode node = graph->nodes[e];
  if (is_uniform(graph, e) || !has_factor(graph, e, 2)) return sw_multiply(graph, factor, e);
  SwExpr left = scaled(graph, factor, node.argument[0]);
  return sw_binary(graph, node.op, left,
                   node.op == SW_OP_MULTIPLY ? node.argument[1] : scaled(graph, factor, node.argument[1]));
}

static SwExpr times(SwGraph *graph, double factor, SwExpr e) { return sw_multiply(graph, sw_number(graph, factor), e); }

static SwExpr pointwise(SwGraph *graph, SwExpr e, const SwExpr *arguments) {
  const SwOp op = graph->nodes[e].op;
  const SwExpr a = arguments[0], b = arguments[1];
  if (op == SW_OP_POWER && graph->nodes[b].op == SW_OP_NUMBER) return sw_cheap_power(graph, a, graph->nodes[b].value);
  if (op == SW_OP_NEGATE && has_factor(graph, a, 2)) return scaled(graph, sw_number(graph, -1), a);
  if (op == SW_OP_MULTIPLY && is_uniform(graph, a)) return scaled(graph, a, b);
  if (op == SW_OP_MULTIPLY && is_uniform(graph, b)) return scaled(graph, b, a);
  if (op == SW_OP_DIVIDE && is_uniform(graph, b) && !is_uniform(graph, a))
    return scaled(graph, sw_divide(graph, SW_ONE, b), a);
  return sw_graph_rebuild(graph, e, arguments);
}

// ---- Values at neighbouring points

typedef struct {
  SwGraph *graph;
  int offset[3];
} Shift;

static PetscErrorCode shift_node(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  const Shift *shift = context;
  SwGraph *graph = shift->graph;
  SwNode node = graph->nodes[e];
  if (node.op == SW_OP_FIELD) {
    for (int axis = 0; axis < 3; axis++) node.offset[axis] += shift->offset[axis];
    *image = sw_graph_node(graph, node);
  } else if (node.op == SW_OP_COORDINATE) {
    SwExpr steps = sw_number(graph, shift->offset[node.index]);
    *image = sw_add(graph, e, sw_divide(graph, steps, sw_leaf(graph, SW_OP_INVERSE_SPACING, node.index)));
  } else {
    *image = sw_graph_rebuild(graph, e, images);
  }
  return PETSC_SUCCESS;
}

// at[s] is e at s points along an axis, for |s| ≤ reach.
static PetscErrorCode neighbours(SwGraph *graph, SwExpr e, int axis, int reach, SwExpr *at) {
  for (int s = -reach; s <= reach; s++) {
    Shift shift = {.graph = graph};
    shift.offset[axis] = s;
    PetscCall(sw_graph_map(graph, 1, &e, IN_SPACE, shift_node, &shift, &at[s]));
  }
  return PETSC_SUCCESS;
}

// The additions and products in e, or more than `most` if it holds anything dearer.
static int cost(const SwGraph *graph, SwExpr e, int most) {
  const SwNode *node = &graph->nodes[e];
  if (is_uniform(graph, e)) return 0;
  if (node->op == SW_OP_FIELD) return node->offset[0] || node->offset[1] || node->offset[2] ? most + 1 : 0;
  const bool cheap =
      node->op == SW_OP_ADD || node->op == SW_OP_SUBTRACT || node->op == SW_OP_MULTIPLY || node->op == SW_OP_NEGATE;
  if (!cheap || most < 1) return most + 1;
  const int first = 1 + cost(graph, node->argument[0], most - 1);
  return first > most ? first : first + cost(graph, node->argument[1], most - first);
}

// Makes e fit to be read at so many neighbours.
static PetscErrorCode prepare(SwDifferences *d, int neighbour_count, SwExpr *e) {
  enum { COST_OF_A_PASS = 4 };
  const int most = COST_OF_A_PASS / neighbour_count;
  if (d->no_auxiliaries || cost(d->graph, *e, most) <= most) return PETSC_SUCCESS;
  int k = 0;
  while (k < d->auxiliaries.count && d->auxiliaries.items[k] != *e) k++;
  if (k == d->auxiliaries.count) PetscCall(sw_list_append(&d->auxiliaries, *e));
  *e = sw_leaf(d->graph, SW_OP_FIELD, d->field_count + k);
  return PETSC_SUCCESS;
}

// The same, after taking out a uniform factor.
static PetscErrorCode prepare_factored(SwDifferences *d, int neighbour_count, SwExpr *e, SwExpr *factor) {
  const SwNode node = d->graph->nodes[*e];
  *factor = SW_ONE;
  if (node.op == SW_OP_NEGATE) *factor = sw_number(d->graph, -1), *e = node.argument[0];
  else if (has_factor(d->graph, *e, 0)) *factor = node.argument[0], *e = node.argument[1];
  return prepare(d, neighbour_count, e);
}

// ---- The operators

// weight · sum / h^power
static SwExpr per_spacing(SwGraph *graph, double weight, SwExpr sum, int axis, int power) {
  SwExpr inverse = sw_cheap_power(graph, sw_leaf(graph, SW_OP_INVERSE_SPACING, axis), power);
  return sw_multiply(graph, times(graph, weight, inverse), sum);
}

static PetscErrorCode central(SwDifferences *d, SwExpr e, int axis, int derivative, SwExpr *result) {
  SwGraph *graph = d->graph;
  const int reach = sw_reach(derivative, d->order);
  const double unit = reach == 1 ? sw_weight(derivative, d->order, 1) : 1;
  SwExpr values[2 * WIDEST + 1], *at = values + WIDEST, sum = SW_ZERO;
  PetscCall(neighbours(graph, e, axis, reach, at));
  for (int s = 1; s <= reach; s++) {
    SwExpr pair = sw_binary(graph, derivative % 2 ? SW_OP_SUBTRACT : SW_OP_ADD, at[s], at[-s]);
    sum = sw_add(graph, sum, times(graph, sw_weight(derivative, d->order, s) / unit, pair));
  }
  sum = sw_add(graph, sum, times(graph, sw_weight(derivative, d->order, 0) / unit, at[0]));
  *result = per_spacing(graph, unit, sum, axis, derivative);
  return PETSC_SUCCESS;
}

// The sum of one derivative over a range of axes.
static PetscErrorCode central_sum(SwDifferences *d, SwExpr e, int first_axis, int axes, int derivative,
                                  SwExpr *result) {
  SwExpr factor, term = SW_ZERO, sum = SW_ZERO;
  PetscCall(prepare_factored(d, 2 * axes * sw_reach(derivative, d->order), &e, &factor));
  for (int axis = first_axis; axis < first_axis + axes; axis++) {
    PetscCall(central(d, e, axis, derivative, &term));
    sum = sw_add(d->graph, sum, scaled(d->graph, factor, term));
  }
  *result = sum;
  return PETSC_SUCCESS;
}

static PetscErrorCode mirror_node(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  SwGraph *graph = context;
  const SwNode node = graph->nodes[e];
  *image =
      node.op == SW_OP_COORDINATE ? sw_leaf(graph, SW_OP_MIRRORED, node.index) : sw_graph_rebuild(graph, e, images);
  return PETSC_SUCCESS;
}

// ∂(a ∂b) = Σ w_s (a_0 + a_s)/2 (b_s − b_0) / h², with the weights of the second difference. What one point gains from
// another, that one loses, and the error has only even powers of s h, which the weights cancel up to their order.
static PetscErrorCode flux(SwDifferences *d, SwExpr a, SwExpr b, int axis, SwExpr *result) {
  SwGraph *graph = d->graph;
  const int reach = sw_reach(2, d->order);
  SwExpr values[2][2 * WIDEST + 1], *a_at = values[0] + WIDEST, *b_at = values[1] + WIDEST, factors[2], sum = SW_ZERO;
  if (!d->no_auxiliaries) PetscCall(sw_graph_map(graph, 1, &a, SW_USES_SPACE, mirror_node, graph, &a));
  PetscCall(prepare_factored(d, 2 * reach, &a, &factors[0]));
  PetscCall(prepare_factored(d, 2 * reach, &b, &factors[1]));
  PetscCall(neighbours(graph, a, axis, reach, a_at));
  PetscCall(neighbours(graph, b, axis, reach, b_at));
  for (int s = 1; s <= reach; s++) {
    SwExpr right = sw_multiply(graph, sw_add(graph, a_at[0], a_at[s]), sw_subtract(graph, b_at[s], b_at[0]));
    SwExpr left = sw_multiply(graph, sw_add(graph, a_at[-s], a_at[0]), sw_subtract(graph, b_at[0], b_at[-s]));
    sum = sw_add(graph, sum, times(graph, sw_weight(2, d->order, s), sw_subtract(graph, right, left)));
  }
  *result = scaled(graph, sw_multiply(graph, factors[0], factors[1]), per_spacing(graph, 0.5, sum, axis, 2));
  return PETSC_SUCCESS;
}

// The weight of point s in the first derivative at 0 of the polynomial through the points −reach … reach − 1.
static double leaning_weight(int reach, int s) {
  if (s == 0) return 1.0 / reach;
  if (s == reach) return 0;
  double weight = 1.0 / s;
  for (int j = -reach; j < reach; j++)
    if (j != 0 && j != s) weight *= (double)j / (j - s);
  return weight;
}

// a ∂b with one more point upstream than downstream, and so of one order more than the central differences.
// The two leanings share their odd part, and their even parts differ in sign.
static PetscErrorCode upwind(SwDifferences *d, SwExpr a, SwExpr b, int axis, SwExpr *result) {
  SwGraph *graph = d->graph;
  const int reach = d->order / 2 + 1;
  SwExpr values[2 * WIDEST + 1], *at = values + WIDEST;
  PetscCall(prepare(d, 2 * reach, &b));
  PetscCall(neighbours(graph, b, axis, reach, at));
  SwExpr odd = SW_ZERO, even = times(graph, leaning_weight(reach, 0), at[0]);
  for (int s = 1; s <= reach; s++) {
    const double right = leaning_weight(reach, s), left = leaning_weight(reach, -s);
    odd = sw_add(graph, odd, times(graph, (right - left) / 2, sw_subtract(graph, at[s], at[-s])));
    even = sw_add(graph, even, times(graph, (right + left) / 2, sw_add(graph, at[s], at[-s])));
  }
  SwExpr carried = sw_multiply(graph, a, odd), damped = sw_multiply(graph, sw_unary(graph, SW_OP_ABS, a), even);
  *result = per_spacing(graph, 1, sw_add(graph, carried, damped), axis, 1);
  return PETSC_SUCCESS;
}

static PetscErrorCode discretise_node(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  SwDifferences *d = context;
  const SwNode node = d->graph->nodes[e];
  if (!images || sw_is_pointwise(node.op)) {
    *image = images ? pointwise(d->graph, e, images) : e;
    return PETSC_SUCCESS;
  }
  switch (node.op) {
  case SW_OP_FLUX: return flux(d, images[0], images[1], node.index, image);
  case SW_OP_UPWIND: return upwind(d, images[0], images[1], node.index, image);
  case SW_OP_LAPLACIAN: return central_sum(d, images[0], 0, node.index, 2, image);
  default: return central_sum(d, images[0], node.index, 1, (int)node.op - SW_OP_D1 + 1, image);
  }
}

PetscErrorCode sw_differences_apply(SwDifferences *differences, int count, const SwExpr *roots, SwExpr *results) {
  return sw_graph_map(differences->graph, count, roots, SW_UNTIL_CONSTANT, discretise_node, differences, results);
}

// ---- Gershgorin's bound: the chain rule with every slope made positive, and a variation of 1 in every field

typedef struct {
  SwDifferences *differences;
  SwList of_auxiliary;
} Bounds;

static PetscErrorCode bound_node(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  const Bounds *bounds = context;
  SwGraph *graph = bounds->differences->graph;
  const SwNode node = graph->nodes[e];
  const int auxiliary = node.index - bounds->differences->field_count;
  *image = node.op == SW_OP_FIELD ? SW_ONE : SW_ZERO;
  if (node.op == SW_OP_FIELD && auxiliary >= 0) {
    Shift shift = {graph, {node.offset[0], node.offset[1], node.offset[2]}};
    return sw_graph_map(graph, 1, &bounds->of_auxiliary.items[auxiliary], IN_SPACE, shift_node, &shift, image);
  }
  for (int k = 0; images && k < sw_arity(&node); k++) {
    SwExpr unit[3] = {SW_ZERO, SW_ZERO, SW_ZERO};
    unit[k] = SW_ONE;
    SwExpr slope = sw_unary(graph, SW_OP_ABS, sw_chain_rule(graph, e, unit));
    *image = sw_add(graph, *image, sw_multiply(graph, slope, images[k]));
  }
  // A branch that is not taken may not even be finite.
  if (node.op == SW_OP_IF && images) *image = sw_if(graph, node.argument[0], images[1], images[2]);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_differences_radius(SwDifferences *d, int count, const SwExpr *roots, SwExpr *bound) {
  Bounds bounds = {.differences = d};
  SwExpr one;
  for (int k = 0, known = d->auxiliaries.count; k < known; k++) {
    PetscCall(sw_graph_map(d->graph, 1, &d->auxiliaries.items[k], SW_USES_FIELDS, bound_node, &bounds, &one));
    PetscCall(prepare(d, 2 * d->order, &one));
    PetscCall(sw_list_append(&bounds.of_auxiliary, one));
  }
  for (int i = 0; i < count; i++) {
    PetscCall(sw_graph_map(d->graph, 1, &roots[i], SW_USES_FIELDS, bound_node, &bounds, &one));
    *bound = i ? sw_binary(d->graph, SW_OP_MAX, *bound, one) : one;
  }
  return sw_list_destroy(&bounds.of_auxiliary);
}
