#include "physics/plan/face_fluxes.h"

#include "physics/formula/calculus.h"
#include "physics/formula/operators.h"
#include "physics/formula/products.h"
#include "physics/plan/boundary_values.h"
#include "physics/plan/metric.h"
#include "physics/stencil.h"

// A value for each neighbour along the axis, by its offset.
typedef SwExpr Row[2 * SW_WIDEST + 1];
#define AT(row, s) (row)[SW_WIDEST + (s)]

typedef struct {
  SwDifferences *d;
  SwGraph *graph;
  SwDiscretise *discretise;
  int axis, order, reach;
} Stencil;

// s F(0, s) = factor · AT(with, s), where the factor is uniform.
typedef struct {
  SwExpr factor;
  Row with;
} Exchange;

// Multiplies *factor by the uniform factor that is left out of the values.
static PetscErrorCode sample(const Stencil *stencil, SwExpr e, Row values, SwExpr *factor) {
  SwExpr own;
  PetscCall(stencil->discretise(stencil->d, e, &e));
  PetscCall(sw_prepare_factored(stencil->d, 2 * stencil->reach, &e, &own));
  *factor = sw_multiply(stencil->graph, *factor, own);
  return sw_neighbours(stencil->graph, e, stencil->axis, stencil->reach, &AT(values, 0));
}

// Twice the mean over each pair.
static PetscErrorCode pair_sums(const Stencil *stencil, SwExpr e, Row sums, SwExpr *factor) {
  Row at;
  PetscCall(sample(stencil, e, at, factor));
  for (int s = -stencil->reach; s <= stencil->reach; s++) AT(sums, s) = sw_add(stencil->graph, AT(at, 0), AT(at, s));
  *factor = sw_times(stencil->graph, 0.5, *factor);
  return PETSC_SUCCESS;
}

// ---- Conductances

static SwExpr magnitude(SwGraph *graph, SwExpr a) { return sw_unary(graph, SW_OP_ABS, a); }

// So that a conductance of 0 leaves values and slopes finite.
static SwExpr reciprocal(SwGraph *graph, SwExpr a) {
  return sw_divide(graph, SW_ONE, sw_add(graph, a, sw_number(graph, 1e-100)));
}

// The harmonic mean of the faces between the points 0 and s. AT(faces, k) lies between k and k + 1.
static SwExpr in_series(SwGraph *graph, const Row faces, int s) {
  SwExpr resistance = SW_ZERO;
  for (int k = PetscMin(s, 0); k < PetscMax(s, 0); k++)
    resistance = sw_add(graph, resistance, reciprocal(graph, magnitude(graph, AT(faces, k))));
  return sw_divide(graph, sw_number(graph, abs(s)), resistance);
}

// Pairs that are an even number of points apart have negative weights. By Cauchy and Schwarz, the faces outweigh them
// as long as no pair's conductance exceeds that of its faces in series by more than this. A resolved one never does.
static double largest_excess(int order) {
  double negative = 0;
  for (int s = 2; s <= sw_reach(2, order); s += 2) negative -= sw_weight(2, order, s) * s * s;
  return 0.9 * sw_weight(2, order, 1) / negative;
}

static PetscErrorCode smooth_conductances(const Stencil *stencil, SwExpr a, Row pairs, SwExpr *factor) {
  SwGraph *graph = stencil->graph;
  Row at, faces;
  PetscCall(sample(stencil, a, at, factor));
  *factor = sw_times(graph, 0.5, *factor);
  for (int k = -stencil->reach; k < stencil->reach; k++)
    AT(faces, k) = sw_add(graph, magnitude(graph, AT(at, k)), magnitude(graph, AT(at, k + 1)));
  for (int s = -stencil->reach; s <= stencil->reach; s++) {
    AT(pairs, s) = sw_add(graph, AT(at, 0), AT(at, s));
    if (abs(s) < 2 || AT(at, 0) == AT(at, s)) continue;
    const SwExpr bound = sw_times(graph, largest_excess(stencil->order), in_series(graph, faces, s));
    AT(pairs, s) =
        sw_binary(graph, SW_OP_MAX, sw_binary(graph, SW_OP_MIN, AT(pairs, s), bound), sw_negate(graph, bound));
  }
  return PETSC_SUCCESS;
}

// Each half of the way between two points has its own point's material, at the mean state of the two.
static PetscErrorCode layered_face(SwGraph *graph, SwExpr layered, int ends[2][3], SwExpr *face) {
  SwExpr half[2];
  for (int n = 0; n < 2; n++) {
    const int *own = ends[n], *other = ends[!n];
    SwExpr at_other;
    PetscCall(sw_shift(graph, layered, own, own, &half[n]));
    PetscCall(sw_shift(graph, layered, other, own, &at_other));
    if (at_other != half[n]) half[n] = sw_times(graph, 0.5, sw_add(graph, half[n], at_other));
  }
  const SwExpr sizes[2] = {magnitude(graph, half[0]), magnitude(graph, half[1])};
  *face =
      sw_multiply(graph, sw_add(graph, sw_multiply(graph, half[0], sizes[1]), sw_multiply(graph, sizes[0], half[1])),
                  reciprocal(graph, sw_add(graph, sizes[0], sizes[1])));
  return PETSC_SUCCESS;
}

// Resistances add up (Tikhonov and Samarskii 1961), so a steady flux through layers that meet at faces is exact.
static PetscErrorCode layered_conductances(const Stencil *stencil, SwExpr layered, SwExpr smooth, Row pairs,
                                           SwExpr *factor) {
  SwGraph *graph = stencil->graph;
  Row at, faces;
  PetscCall(sample(stencil, smooth, at, factor));
  PetscCall(stencil->discretise(stencil->d, layered, &layered));
  *factor = sw_times(graph, 0.5, *factor);
  for (int k = -stencil->reach; k < stencil->reach; k++) {
    int ends[2][3] = {{0}};
    for (int n = 0; n < 2; n++) ends[n][stencil->axis] = k + n;
    PetscCall(layered_face(graph, layered, ends, &AT(faces, k)));
    AT(faces, k) = sw_multiply(graph, sw_add(graph, AT(at, k), AT(at, k + 1)), AT(faces, k));
  }
  for (int s = -stencil->reach; s <= stencil->reach; s++) {
    const SwExpr first = AT(faces, PetscMin(s, 0));
    AT(pairs, s) = abs(s) < 2 ? first : sw_binary(graph, SW_OP_COPYSIGN, in_series(graph, faces, s), first);
  }
  return PETSC_SUCCESS;
}

// a = smooth · layered, where the second is SW_ONE if nothing jumps.
static PetscErrorCode split_off_layers(SwGraph *graph, SwExpr a, SwExpr *smooth, SwExpr *layered) {
  const SwProduct all = sw_factorise(graph, a);
  SwProduct parts[2] = {{.number = all.number}, {.number = 1}};
  for (int n = 0; n < all.count; n++) {
    bool jumps;
    PetscCall(sw_jumps_in_space(graph, all.base[n], &jumps));
    SwProduct *part = &parts[jumps];
    part->base[part->count] = all.base[n];
    part->power[part->count++] = all.power[n];
  }
  *smooth = parts[1].count ? sw_product_value(graph, &parts[0]) : a;
  *layered = sw_product_value(graph, &parts[1]);
  return PETSC_SUCCESS;
}

static PetscErrorCode conductances(const Stencil *stencil, SwExpr a, Row pairs, SwExpr *factor) {
  SwExpr smooth, layered;
  PetscCall(split_off_layers(stencil->graph, a, &smooth, &layered));
  if (layered == SW_ONE) return smooth_conductances(stencil, a, pairs, factor);
  return layered_conductances(stencil, layered, smooth, pairs, factor);
}

PetscErrorCode sw_pair_conductance(const SwDifferences *d, SwExpr a, const int offset[3], SwExpr *conductance) {
  SwExpr smooth, layered, other;
  PetscCall(split_off_layers(d->graph, a, &smooth, &layered));
  PetscCall(layered_face(d->graph, layered, (int[2][3]){{0, 0, 0}, {offset[0], offset[1], offset[2]}}, &layered));
  PetscCall(sw_shift(d->graph, smooth, offset, offset, &other));
  *conductance = sw_multiply(d->graph, sw_times(d->graph, 0.5, sw_add(d->graph, smooth, other)), layered);
  return PETSC_SUCCESS;
}

// ---- What a pair exchanges

static PetscErrorCode exchange_of(const Stencil *stencil, SwExpr term, Exchange *exchange);

// Weights that hold no field are gathered on the left, where they make one table.
static SwExpr weighted(SwGraph *graph, SwExpr weight, SwExpr e) {
  const SwNode node = graph->nodes[e];
  if (weight == SW_ONE || node.op != SW_OP_MULTIPLY || sw_uses(graph, node.argument[0]) & SW_USES_FIELDS)
    return sw_multiply(graph, weight, e);
  return weighted(graph, sw_multiply(graph, weight, node.argument[0]), node.argument[1]);
}

// Of the flux ∂b, or if `curved` of the gradient's component.
static PetscErrorCode gradient_exchange(const Stencil *stencil, SwExpr b, bool curved, Exchange *exchange) {
  SwGraph *graph = stencil->graph;
  const SwExpr scale = curved ? sw_scale_factor(graph, stencil->axis) : SW_ONE;
  Row at;
  exchange->factor = sw_leaf(stencil->graph, SW_OP_INVERSE_SPACING, stencil->axis);
  PetscCall(sample(stencil, b, at, &exchange->factor));
  for (int s = -stencil->reach; s <= stencil->reach; s++)
    AT(exchange->with, s) = sw_multiply(graph, sw_divide(graph, sw_nearness(graph, stencil->axis, s), scale),
                                        sw_subtract(graph, AT(at, s), AT(at, 0)));
  return PETSC_SUCCESS;
}

typedef struct {
  const Stencil *stencil;
  int s;
} Pair;

// A function of the gradient takes the pair's own difference, and so sees the shortest wave.
static PetscErrorCode value_in_pair(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  const Stencil *stencil = ((Pair *)context)->stencil;
  const int s = ((Pair *)context)->s;
  SwGraph *graph = stencil->graph;
  const SwNode node = graph->nodes[e];
  Exchange part = {.factor = SW_ONE};
  if (images ? sw_is_pointwise(node.op) : sw_is_uniform(graph, e)) {
    *image = sw_graph_rebuild(graph, e, images);
    return PETSC_SUCCESS;
  }
  if ((node.op == SW_OP_D1 || node.op == SW_OP_D3) && node.index == stencil->axis && !sw_is_curved(&node)) {
    const SwExpr b = node.argument[0];
    PetscCall(gradient_exchange(stencil, node.op == SW_OP_D1 ? b : sw_along(graph, SW_OP_D2, node.index, b, 0), false,
                                &part));
    part.factor = sw_times(graph, 1.0 / s, part.factor);
  } else {
    PetscCall(pair_sums(stencil, e, part.with, &part.factor));
  }
  *image = sw_multiply(graph, part.factor, AT(part.with, s));
  return PETSC_SUCCESS;
}

// Of the flux g.
static PetscErrorCode value_exchange(const Stencil *stencil, SwExpr g, Exchange *exchange) {
  *exchange = (Exchange){.factor = SW_ONE};
  for (int s = -stencil->reach; s <= stencil->reach; s++) {
    SwExpr value = SW_ZERO;
    if (s)
      PetscCall(sw_graph_map(stencil->graph, 1, &g, SW_USES_DERIVATIVES, value_in_pair, &(Pair){stencil, s}, &value));
    AT(exchange->with, s) = sw_times(stencil->graph, s, value);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode summed_exchange(const Stencil *stencil, SwExpr sum, Exchange *exchange) {
  SwGraph *graph = stencil->graph;
  SwList terms;
  *exchange = (Exchange){.factor = SW_ONE};
  PetscCall(sw_outermost_operators(graph, 1, &sum, &terms));
  for (int i = 0; i < terms.count; i++) {
    Exchange part;
    SwExpr weight;
    PetscCall(sw_partial(graph, sum, terms.items[i], &weight));
    PetscCall(exchange_of(stencil, terms.items[i], &part));
    weight = sw_multiply(graph, weight, part.factor);
    for (int s = -stencil->reach; s <= stencil->reach; s++)
      AT(exchange->with, s) = sw_add(graph, AT(exchange->with, s), sw_multiply(graph, weight, AT(part.with, s)));
  }
  return sw_list_destroy(&terms);
}

static PetscErrorCode exchange_of(const Stencil *stencil, SwExpr term, Exchange *exchange) {
  SwGraph *graph = stencil->graph;
  const SwNode node = graph->nodes[term];
  const SwExpr a = node.argument[0], b = node.argument[1];
  const SwExpr curvature = sw_along(graph, SW_OP_D2, stencil->axis, a, SW_ZERO);
  Row weights;
  switch (node.op) {
  case SW_OP_D1: return value_exchange(stencil, a, exchange);
  case SW_OP_D2: return gradient_exchange(stencil, a, sw_is_curved(&node), exchange);
  case SW_OP_D3: return value_exchange(stencil, curvature, exchange);
  case SW_OP_D4: return gradient_exchange(stencil, curvature, false, exchange);
  case SW_OP_FLUX: PetscCall(gradient_exchange(stencil, b, sw_is_curved(&node), exchange)); break;
  case SW_OP_DRIFT: PetscCall(value_exchange(stencil, b, exchange)); break;
  default: PetscCall(summed_exchange(stencil, b, exchange));
  }
  PetscCall((node.op == SW_OP_CARRY ? pair_sums : conductances)(stencil, a, weights, &exchange->factor));
  for (int s = -stencil->reach; s <= stencil->reach; s++)
    AT(exchange->with, s) = sw_multiply(graph, AT(weights, s), AT(exchange->with, s));
  return PETSC_SUCCESS;
}

// ---- The difference

// A field under a general condition has its mirror image for ghosts, and that closes its second difference.
bool sw_needs_face_fluxes(const SwDifferences *d, SwExpr e) {
  const SwNode *node = &d->graph->nodes[e], *operand = &d->graph->nodes[node->argument[0]];
  if (node->op == SW_OP_FLUX || node->op == SW_OP_DRIFT || node->op == SW_OP_CARRY) return true;
  if (node->op >= SW_OP_D1 && node->op <= SW_OP_D4 && sw_axis_has_metric(&d->graph->grid, node->index)) return true;
  for (int side = 0; side < 2 && sw_operator_order(node, -1); side++)
    if (sw_is_closed(node, side) && (node->op != SW_OP_D2 || operand->op != SW_OP_FIELD ||
                                     !sw_has_general_condition(d->problem, operand->index, node->index, side)))
      return true;
  return false;
}

// At a closed side, a point exchanges with a ghost what it does with the ghost's mirror image.
PetscErrorCode sw_flux_difference(SwDifferences *d, SwDiscretise *discretise, SwExpr term, SwExpr *result) {
  SwGraph *graph = d->graph;
  const SwNode node = graph->nodes[term];
  const int order = sw_order_along(&graph->grid, node.index, d->order);
  const Stencil stencil = {d, graph, discretise, node.index, order, sw_reach(2, order)};
  Exchange exchange;
  SwExpr sum = SW_ZERO;
  PetscCall(exchange_of(&stencil, term, &exchange));
  AT(exchange.with, 0) = SW_ZERO;
  for (int s = -stencil.reach; s <= stencil.reach; s++)
    AT(exchange.with, s) =
        weighted(graph, sw_face_weight(graph, node.index, sw_is_curved(&node), s), AT(exchange.with, s));
  for (int s = 1; s <= stencil.reach; s++) {
    SwExpr both = SW_ZERO;
    for (int side = 0; side < 2; side++) {
      SwExpr gain = AT(exchange.with, sw_outward(side) * s);
      for (int depth = s - 1; depth >= 0 && sw_is_closed(&node, side); depth--)
        gain = sw_if(graph, sw_beyond(d, node.index, side, depth + 1),
                     AT(exchange.with, sw_outward(side) * (2 * depth + 1 - s)), gain);
      both = sw_add(graph, both, gain);
    }
    sum = sw_add(graph, sum, sw_times(graph, sw_weight(2, order, s), both));
  }
  *result = sw_scaled(graph, exchange.factor, sw_per_spacing(graph, 1, sum, node.index, 1));
  return PETSC_SUCCESS;
}

// Each pair that crosses the boundary brings the stated flux for the part of its length that the mirror has folded
// away.
PetscErrorCode sw_inflow(const SwDifferences *d, SwExpr inflow, SwExpr *result) {
  SwGraph *graph = d->graph;
  const SwNode node = graph->nodes[inflow];
  const int axis = node.index, side = node.offset[0];
  const int order = sw_order_along(&graph->grid, axis, d->order), reach = sw_reach(2, order);
  SwExpr flux, seen;
  PetscCall(sw_value_at_boundary(d, axis, side, node.argument[0], &flux));
  *result = SW_ZERO;
  for (int depth = reach - 1; depth >= 0; depth--) {
    double share = 0;
    for (int s = depth + 1; s <= reach; s++) share += sw_weight(2, order, s) * (2 * (s - depth) - 1);
    PetscCall(sw_neighbour(graph, flux, axis, sw_outward(side) * depth, &seen));
    seen = sw_multiply(graph, sw_boundary_weight(graph, axis, sw_is_curved(&node), side), seen);
    *result = sw_if(graph, sw_beyond(d, axis, side, depth + 1),
                    sw_per_spacing(graph, sw_outward(side) * share, seen, axis, 1), *result);
  }
  return PETSC_SUCCESS;
}
