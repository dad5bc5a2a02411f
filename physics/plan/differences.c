#include "physics/plan/differences.h"

#include "physics/formula/calculus.h"
#include "physics/formula/operators.h"
#include "physics/formula/structure.h"
#include "physics/plan/continuation.h"
#include "physics/plan/cut_stencils.h"
#include "physics/plan/face_fluxes.h"
#include "physics/plan/general_ghosts.h"
#include "physics/plan/metric.h"
#include "physics/plan/staggering.h"
#include "physics/stencil.h"

static PetscErrorCode central(SwDifferences *d, SwExpr e, int axis, int derivative, SwExpr *result) {
  SwGraph *graph = d->graph;
  const int reach = sw_reach(derivative, d->order);
  const double unit = reach == 1 ? sw_weight(derivative, d->order, 1) : 1;
  SwExpr values[2 * SW_WIDEST + 1], *at = values + SW_WIDEST, sum = SW_ZERO;
  PetscCall(sw_neighbours(graph, e, axis, reach, at));
  for (int s = 1; s <= reach; s++) {
    SwExpr pair = sw_binary(graph, derivative % 2 ? SW_OP_SUBTRACT : SW_OP_ADD, at[s], at[-s]);
    sum = sw_add(graph, sum, sw_times(graph, sw_weight(derivative, d->order, s) / unit, pair));
  }
  sum = sw_add(graph, sum, sw_times(graph, sw_weight(derivative, d->order, 0) / unit, at[0]));
  *result = sw_per_spacing(graph, unit, sum, axis, derivative);
  return PETSC_SUCCESS;
}

// The sum of one derivative over a range of axes.
static PetscErrorCode central_sum(SwDifferences *d, SwExpr e, int first_axis, int axes, int derivative,
                                  SwExpr *result) {
  SwExpr factor, term = SW_ZERO, sum = SW_ZERO;
  PetscCall(sw_prepare_factored(d, 2 * axes * sw_reach(derivative, d->order), &e, &factor));
  for (int axis = first_axis; axis < first_axis + axes; axis++) {
    PetscCall(central(d, e, axis, derivative, &term));
    sum = sw_add(d->graph, sum, sw_scaled(d->graph, factor, term));
  }
  *result = sum;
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
  const int reach = sw_order_along(&graph->grid, axis, d->order) / 2 + 1;
  SwExpr values[2 * SW_WIDEST + 1], *at = values + SW_WIDEST;
  PetscCall(sw_prepare_operand(d, 2 * reach, &b));
  PetscCall(sw_neighbours(graph, b, axis, reach, at));
  SwExpr odd = SW_ZERO, even = sw_times(graph, leaning_weight(reach, 0), at[0]);
  for (int s = 1; s <= reach; s++) {
    const double right = leaning_weight(reach, s), left = leaning_weight(reach, -s);
    odd = sw_add(graph, odd, sw_times(graph, (right - left) / 2, sw_subtract(graph, at[s], at[-s])));
    even = sw_add(graph, even, sw_times(graph, (right + left) / 2, sw_add(graph, at[s], at[-s])));
  }
  SwExpr carried = sw_multiply(graph, a, odd), damped = sw_multiply(graph, sw_unary(graph, SW_OP_ABS, a), even);
  *result = sw_per_spacing(graph, 1, sw_add(graph, carried, damped), axis, 1);
  *result = sw_multiply(graph, sw_face_weight(graph, axis, false, 0), *result);
  return PETSC_SUCCESS;
}

static PetscErrorCode discretise(SwDifferences *d, SwExpr e, SwExpr *result);

static PetscErrorCode laplacian_by_axes(SwDifferences *d, SwExpr operand, SwExpr *result) {
  SwExpr sum = SW_ZERO, term;
  for (int axis = 0; axis < d->graph->grid.dimension; axis++) {
    PetscCall(discretise(d, sw_along_curved(d->graph, SW_OP_D2, axis, operand, SW_ZERO), &term));
    sum = sw_add(d->graph, sum, term);
  }
  *result = sum;
  return PETSC_SUCCESS;
}

static PetscErrorCode discretise_node(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  SwDifferences *d = context;
  const SwNode node = d->graph->nodes[e];
  if (!images || sw_is_pointwise(node.op)) {
    *image = images ? sw_gather_factors(d->graph, e, images) : e;
    return PETSC_SUCCESS;
  }
  if (sw_needs_face_fluxes(d, e)) return sw_flux_difference(d, discretise, e, image);
  switch (node.op) {
  case SW_OP_INFLOW: return sw_inflow(d, e, image);
  case SW_OP_UPWIND: return upwind(d, images[0], images[1], node.index, image);
  case SW_OP_LAPLACIAN:
    if (sw_has_metric(&d->graph->grid)) return laplacian_by_axes(d, node.argument[0], image);
    return central_sum(d, images[0], 0, node.index, 2, image);
  default: return central_sum(d, images[0], node.index, 1, (int)node.op - SW_OP_D1 + 1, image);
  }
}

static PetscErrorCode discretise(SwDifferences *d, SwExpr e, SwExpr *result) {
  return sw_graph_map(d->graph, 1, &e, SW_UNTIL_CONSTANT, discretise_node, d, result);
}

// An operator that reads ghost points which a general condition decides has a second form for the points near that
// boundary. It has no auxiliaries, since they would have been filled from the plain ghosts.
static PetscErrorCode discretise_outermost(SwDifferences *d, SwExpr e, SwExpr *result) {
  SwDifferences direct = *d;
  SwExpr closure, near = SW_ZERO;
  bool needed;
  if (d->graph->nodes[e].op == SW_OP_INFLOW) return discretise(d, e, result);
  PetscCall(sw_continue_past_boundaries(d, e, &e));
  PetscCall(discretise(d, e, result));
  PetscCall(sw_reads_general_ghosts(d, e, &needed));
  if (!needed) return PETSC_SUCCESS;
  direct.no_auxiliaries = true;
  PetscCall(discretise(&direct, e, &closure));
  PetscCall(sw_put_in_ghosts(d, e, &closure, &near));
  *result = d->no_auxiliaries ? closure : sw_if(d->graph, near, closure, *result);
  return PETSC_SUCCESS;
}

typedef struct {
  SwGraph *graph;
  SwExpr *stencils; // by node, for the outermost operators
} Assembly;

static PetscErrorCode assemble_node(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  const Assembly *assembly = context;
  if (!images) *image = e;
  else if (sw_is_pointwise(assembly->graph->nodes[e].op)) *image = sw_gather_factors(assembly->graph, e, images);
  else *image = assembly->stencils[e];
  return PETSC_SUCCESS;
}

static PetscErrorCode apply_in_box(SwDifferences *d, int count, const SwExpr *roots, SwExpr *results) {
  if (!(sw_uses_of_all(d->graph, count, roots) & SW_USES_DERIVATIVES))
    return sw_graph_map(d->graph, count, roots, SW_UNTIL_CONSTANT, discretise_node, d, results);
  Assembly assembly = {.graph = d->graph};
  SwList operators;
  PetscErrorCode refusal = PETSC_SUCCESS;
  PetscCall(sw_outermost_operators(d->graph, count, roots, &operators));
  PetscCall(PetscCalloc1(d->graph->count, &assembly.stencils));
  for (int i = operators.count - 1; i >= 0 && !refusal; i--)
    refusal = discretise_outermost(d, operators.items[i], &assembly.stencils[operators.items[i]]);
  if (!refusal) refusal = sw_graph_map(d->graph, count, roots, SW_UNTIL_CONSTANT, assemble_node, &assembly, results);
  PetscCall(PetscFree(assembly.stencils));
  PetscCall(sw_list_destroy(&operators));
  return refusal;
}

PetscErrorCode sw_differences_at_points(SwDifferences *d, int count, const SwExpr *roots, SwExpr *results) {
  SwExpr *typed; // the results may overwrite the roots
  if (!d->problem || !d->problem->domain) return apply_in_box(d, count, roots, results);
  PetscCall(PetscMalloc1(count, &typed));
  PetscCall(PetscArraycpy(typed, roots, count));
  PetscErrorCode refusal = apply_in_box(d, count, typed, results);
  if (!refusal) refusal = sw_cut_stencils(d, count, typed, results);
  PetscCall(PetscFree(typed));
  return refusal;
}

PetscErrorCode sw_differences_apply(SwDifferences *d, int count, const SwExpr *roots, SwExpr *results) {
  if (!d->problem || !d->problem->flow) return sw_differences_at_points(d, count, roots, results);
  for (int i = 0; i < count; i++) PetscCall(sw_stagger(d, SW_POINTS, roots[i], &results[i]));
  return sw_differences_at_points(d, count, results, results);
}

PetscErrorCode sw_differences_of_equations(SwDifferences *d, int count, const SwExpr *roots, SwExpr *results) {
  if (!d->problem->flow) return sw_differences_at_points(d, count, roots, results);
  for (int field = 0; field < count; field++) PetscCall(sw_stagger_equation(d, field, roots[field], &results[field]));
  return sw_differences_at_points(d, count, results, results);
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
  if (node.op == SW_OP_FIELD && auxiliary >= 0)
    return sw_shift(graph, bounds->of_auxiliary.items[auxiliary], node.offset, node.offset, image);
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
    PetscCall(sw_prepare_operand(d, 2 * d->order, &one));
    PetscCall(sw_list_append(&bounds.of_auxiliary, one));
  }
  for (int i = 0; i < count; i++) {
    PetscCall(sw_graph_map(d->graph, 1, &roots[i], SW_USES_FIELDS, bound_node, &bounds, &one));
    *bound = i ? sw_binary(d->graph, SW_OP_MAX, *bound, one) : one;
  }
  return sw_list_destroy(&bounds.of_auxiliary);
}
