// A noisy flux has a path on each face, which is that of the point below it. So it keeps the total, and balances the
// second difference as the fluctuation–dissipation theorem asks.
#include "physics/formula/noise_calls.h"

#include "physics/basics/axes.h"
#include "physics/formula/operators.h"

#include <math.h>

static PetscErrorCode process_of(SwScope *scope, SwPlace place, SwExpr seed, SwExpr *leaf) {
  int process = 0;
  while (process < scope->seeds.count && scope->seeds.items[process] != seed) process++;
  if (process == SW_MOST_NAMES) return sw_refuse(place, "There are more than %d seeds, which is the limit.", process);
  *leaf = sw_leaf(&scope->graph, SW_OP_NOISE, process);
  return process == scope->seeds.count ? sw_list_append(&scope->seeds, seed) : PETSC_SUCCESS;
}

PetscErrorCode sw_mean_noise(SwScope *scope, SwPlace place, SwExpr seed, SwExpr *result) {
  SwGraph *graph = &scope->graph;
  if (!sw_is_constant(graph, seed) || !isfinite(graph->nodes[seed].value))
    return sw_refuse(place, "The seed of noise(...) must be a finite constant, as in noise(1).");
  return process_of(scope, place, sw_number(graph, graph->nodes[seed].value), result);
}

int sw_count_seeds(const SwScope *scope) {
  int count = 0;
  for (int n = 0; n < scope->seeds.count; n++) count += scope->graph.nodes[scope->seeds.items[n]].op != SW_OP_NOISE;
  return count;
}

// Terms without noise go. What is not linear in the noise stays so, and is refused with the equation.
static PetscErrorCode keep_noise(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  SwGraph *graph = context;
  const SwNode node = graph->nodes[e];
  SwExpr kept[3] = {0};
  for (int k = 0; images && k < sw_arity(&node); k++) {
    const bool is_term = node.op == SW_OP_ADD || node.op == SW_OP_SUBTRACT || (node.op == SW_OP_IF && k);
    kept[k] = is_term && !(sw_uses(graph, images[k]) & SW_USES_NOISE) ? SW_ZERO : images[k];
  }
  *image = sw_graph_rebuild(graph, e, images ? kept : NULL);
  return PETSC_SUCCESS;
}

typedef struct {
  SwScope *scope;
  SwPlace place;
  int axis;
} Face;

static PetscErrorCode move_down(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  const Face *face = context;
  SwGraph *graph = &face->scope->graph;
  SwNode node = graph->nodes[e];
  if (node.op != SW_OP_NOISE) {
    *image = sw_graph_rebuild(graph, e, images);
    return PETSC_SUCCESS;
  }
  const SwNode seed = graph->nodes[face->scope->seeds.items[node.index]];
  if (seed.op == SW_OP_NOISE) node = seed;
  node.offset[face->axis]--;
  return process_of(face->scope, face->place, sw_graph_node(graph, node), image);
}

static PetscErrorCode add_difference(Face face, SwExpr flux, SwExpr *sum) {
  SwGraph *graph = &face.scope->graph;
  const SwGrid *grid = &graph->grid;
  SwExpr below;
  if (!(sw_uses(graph, flux) & SW_USES_NOISE)) return PETSC_SUCCESS;
  PetscCall(sw_graph_map(graph, 1, &flux, SW_USES_NOISE, keep_noise, graph, &flux));
  if (sw_uses(graph, flux) & (SW_USES_SPACE | SW_USES_FIELDS))
    return sw_refuse(face.place, "Under a derivative, the factor of noise(...) cannot hold a field or a coordinate.");
  if (!grid->periodic[face.axis] || sw_has_metric(grid))
    return sw_refuse(face.place, "noise(...) stands under a derivative only along a periodic axis of a uniform "
                                 "Cartesian grid.");
  PetscCall(sw_graph_map(graph, 1, &flux, SW_USES_NOISE, move_down, &face, &below));
  const double spacing = (grid->upper[face.axis] - grid->lower[face.axis]) / (double)grid->points[face.axis];
  *sum = sw_add(graph, *sum, sw_divide(graph, sw_subtract(graph, flux, below), sw_number(graph, spacing)));
  return PETSC_SUCCESS;
}

static PetscErrorCode drop_noise(void *graph, SwExpr e, const SwExpr *images, SwExpr *image) {
  *image = ((SwGraph *)graph)->nodes[e].op == SW_OP_NOISE ? SW_ZERO : sw_graph_rebuild(graph, e, images);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_without_noise(SwGraph *graph, SwExpr e, SwExpr *result) {
  return sw_graph_map(graph, 1, &e, SW_USES_NOISE, drop_noise, graph, result);
}

PetscErrorCode sw_take_noisy_flux(SwScope *scope, SwPlace place, int axis, SwExpr *flux, SwExpr *derivative) {
  SwGraph *graph = &scope->graph;
  const bool is_vector = sw_is_vector(graph, *flux);
  *derivative = SW_ZERO;
  if (!is_vector) PetscCall(add_difference((Face){scope, place, axis}, *flux, derivative));
  for (int k = 0; is_vector && k < scope->dimension; k++) {
    SwExpr component;
    PetscCall(sw_dot(graph, scope->dimension, *flux, sw_leaf(graph, SW_OP_UNIT, k), &component));
    PetscCall(add_difference((Face){scope, place, k}, component, derivative));
  }
  return sw_without_noise(graph, *flux, flux);
}
