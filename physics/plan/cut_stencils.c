// A face of a Voronoi cell is perpendicular to the way between its two points, so their difference gives the flux of an
// isotropic diffusion exactly for linear functions. Fluxes then err by O(h) near the surface, but what one cell loses
// the next gains, and so the solution errs by O(h²). The terms of all axes together make such a diffusion; the first
// axis's term stands for them all.
#include "physics/plan/cut_stencils.h"

#include "physics/formula/calculus.h"
#include "physics/formula/jets.h"
#include "physics/formula/operators.h"
#include "physics/formula/structure.h"
#include "physics/plan/continuation.h"
#include "physics/plan/face_fluxes.h"
#include "physics/plan/general_ghosts.h"
#include "physics/plan/isotropy.h"
#include "physics/plan/surface_values.h"

typedef struct {
  SwDifferences d;
  SwGraph *graph;
  const SwDomain *domain;
  SwSurfaceValues surface;
  SwExpr root;
  bool is_observed, takes_curl;
} Cutter;

static bool is_diffusion(const SwNode *node) { return sw_operator_order(node, -1) == 2; }

// One face: with a neighbour, with a ghost point past a side, or with no offset the surface.
typedef struct {
  Cutter *cutter;
  const int *offset;
  bool is_side;
} Face;

static PetscErrorCode flux_through(const Face *face, SwExpr term, SwExpr *flux);

static PetscErrorCode sum_of_fluxes(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  SwGraph *graph = ((Face *)context)->cutter->graph;
  if (images && !sw_is_pointwise(graph->nodes[e].op)) return flux_through(context, e, image);
  *image = sw_graph_rebuild(graph, e, images);
  return PETSC_SUCCESS;
}

// The mean of a formula over a face's two points, or its rise between them.
static PetscErrorCode across(const Face *face, SwExpr e, bool rises, SwExpr *result) {
  SwGraph *graph = face->cutter->graph;
  SwExpr other;
  if (!face->offset) {
    *result = e;
    return rises ? sw_normal_derivative(&face->cutter->surface, e, result) : PETSC_SUCCESS;
  }
  PetscCall(sw_shift(graph, e, face->offset, face->offset, &other));
  *result = rises ? sw_subtract(graph, other, e) : other == e ? e : sw_times(graph, 0.5, sw_add(graph, other, e));
  return PETSC_SUCCESS;
}

// Outward, and times the distance between the points; on the surface, in jets.
static PetscErrorCode flux_through(const Face *face, SwExpr term, SwExpr *flux) {
  SwGraph *graph = face->cutter->graph;
  const SwNode node = graph->nodes[term];
  const SwExpr a = node.argument[0], b = node.argument[1];
  SwExpr factor = SW_ONE;
  *flux = SW_ZERO;
  if (node.op != SW_OP_LAPLACIAN && face->is_side) {
    if (!face->offset[node.index] || sw_is_closed(&node, face->offset[node.index] > 0)) return PETSC_SUCCESS;
  } else if (node.op != SW_OP_LAPLACIAN && is_diffusion(&node) && node.index) {
    return PETSC_SUCCESS;
  }
  if (node.op == SW_OP_CARRY) {
    PetscCall(sw_graph_map(graph, 1, &b, SW_USES_DERIVATIVES, sum_of_fluxes, (void *)face, flux));
    PetscCall(across(face, a, false, &factor));
  } else {
    PetscCall(across(face, sw_arity(&node) > 1 ? b : a, is_diffusion(&node), flux));
    if (!is_diffusion(&node))
      *flux = sw_multiply(
          graph, face->offset ? sw_way_to(graph, face->offset, node.index) : sw_leaf(graph, SW_OP_NORMAL, node.index),
          *flux);
    if (sw_arity(&node) > 1) factor = a;
    if (sw_arity(&node) > 1 && face->offset) PetscCall(sw_pair_conductance(&face->cutter->d, a, face->offset, &factor));
  }
  *flux = sw_multiply(graph, factor, *flux);
  return PETSC_SUCCESS;
}

static PetscErrorCode flux_through_sides(Cutter *c, SwExpr term, SwExpr *sum) {
  SwExpr flux, near = SW_ZERO;
  PetscCall(sw_continue_past_boundaries(&c->d, term, &term));
  *sum = SW_ZERO;
  for (int side = 0; side < 6; side++) {
    int offset[3] = {0, 0, 0};
    offset[side / 2] = sw_outward(side % 2);
    if (!c->domain->touches[side / 2][side % 2]) continue;
    PetscCall(flux_through(&(Face){c, offset, true}, term, &flux));
    *sum = sw_add(c->graph, *sum,
                  sw_weighted(c->graph, sw_cut_column(c->graph, c->domain, sw_side_column(c->domain) + side), flux));
  }
  return sw_put_in_ghosts(&c->d, term, sum, &near);
}

// add_curl does not reach the fluxes by which one field carries another, which must balance as their divergence does.
static PetscErrorCode decide_curl(const SwProblem *problem, bool *takes) {
  SwList carried;
  PetscCall(sw_collect(sw_problem_graph(problem), sw_problem_fields(problem), problem->formulas[SW_WHOLE], SW_OP_CARRY,
                       &carried));
  *takes = !carried.count && !problem->flow && !problem->law;
  return sw_list_destroy(&carried);
}

// 1 where diffusion holds down a drift of the field u, falling to 0 as a cell's Péclet number passes 32. SW_ZERO if
// there is no diffusion, or if that number depends on the state.
static PetscErrorCode diffusive_share(const Cutter *c, SwExpr drift, SwExpr flux, SwExpr u, SwExpr *share) {
  SwGraph *graph = c->graph;
  const SwExpr rate = c->d.problem->formulas[SW_WHOLE][graph->nodes[u].index];
  SwExpr speed, part, k = SW_ZERO;
  SwList terms;
  PetscCall(sw_partial(graph, rate, drift, &part));
  PetscCall(sw_partial(graph, flux, u, &speed));
  speed = sw_multiply(graph, part, speed);
  PetscCall(sw_outermost_operators(graph, 1, &rate, &terms));
  for (int i = 0; i < terms.count; i++) {
    const SwNode node = graph->nodes[terms.items[i]];
    if (sw_operator_order(&node, 0) != 2 || node.argument[sw_arity(&node) - 1] != u) continue;
    PetscCall(sw_partial(graph, rate, terms.items[i], &part));
    k = sw_add(graph, k, sw_arity(&node) > 1 ? sw_multiply(graph, part, node.argument[0]) : part);
  }
  const SwExpr bound = sw_per_spacing(graph, 32, k, graph->nodes[drift].index, 1),
               square = sw_multiply(graph, bound, bound);
  const SwExpr sum = sw_add(graph, sw_add(graph, square, sw_multiply(graph, speed, speed)), sw_number(graph, 1e-200));
  *share = k == SW_ZERO || speed == SW_ZERO || sw_uses(graph, sum) & SW_USES_FIELDS ? SW_ZERO
                                                                                    : sw_divide(graph, square, sum);
  return sw_list_destroy(&terms);
}

// What the faces' centroids add to the divergence of a drift: see domain/records.c. It is not skew-symmetric, and would
// grow where diffusion does not hold it down.
static PetscErrorCode add_curl(Cutter *c, SwExpr term, SwExpr *sum) {
  SwGraph *graph = c->graph;
  const SwNode node = graph->nodes[term];
  SwExpr flux, other, share = SW_ZERO;
  SwList fields;
  if ((node.op != SW_OP_DRIFT && node.op != SW_OP_D1) || !c->takes_curl || !c->surface.is_shifted) return PETSC_SUCCESS;
  PetscCall(sw_flux_of(graph, node.index, term, &flux));
  PetscCall(sw_collect(graph, 1, &flux, SW_OP_FIELD, &fields));
  if (fields.count == 1 && graph->nodes[fields.items[0]].index < sw_problem_fields(c->d.problem))
    PetscCall(diffusive_share(c, term, flux, fields.items[0], &share));
  PetscCall(sw_list_destroy(&fields));
  if (share == SW_ZERO) return PETSC_SUCCESS;
  flux = sw_multiply(graph, share, flux);
  for (int n = 0; n < c->domain->offset_count; n++) {
    PetscCall(sw_shift(graph, flux, c->domain->offsets[n], c->domain->offsets[n], &other));
    const SwExpr weight = sw_cut_column(graph, c->domain, sw_curl_column(c->domain, n, node.index));
    *sum = sw_add(graph, *sum, sw_weighted(graph, weight, sw_subtract(graph, other, flux)));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode divergence(Cutter *c, SwExpr term, SwExpr *result) {
  SwGraph *graph = c->graph;
  SwExpr flux, sum = SW_ZERO;
  for (int n = 0; n < c->domain->offset_count; n++) {
    PetscCall(flux_through(&(Face){c, c->domain->offsets[n], false}, term, &flux));
    sum = sw_add(graph, sum, sw_weighted(graph, sw_cut_column(graph, c->domain, SW_CUT_FACES + n), flux));
  }
  PetscCall(flux_through_sides(c, term, &flux));
  sum = sw_add(graph, sum, flux);
  PetscCall(add_curl(c, term, &sum));
  PetscCall(flux_through(&(Face){.cutter = c}, term, &flux));
  PetscCall(sw_over_patches(&c->surface, flux, &flux));
  *result = sw_add(graph, sum, flux);
  return PETSC_SUCCESS;
}

static PetscErrorCode inflow(Cutter *c, SwExpr term, SwExpr *result) {
  SwGraph *graph = c->graph;
  const int axis = graph->nodes[term].index, side = graph->nodes[term].offset[0];
  const SwExpr face = sw_cut_column(graph, c->domain, sw_side_column(c->domain) + 2 * axis + side);
  PetscCall(sw_inflow(&c->d, term, result));
  *result = sw_weighted(graph, sw_divide(graph, face, sw_per_spacing(graph, 1, SW_ONE, axis, 2)), *result);
  return PETSC_SUCCESS;
}

// A first derivative is a divergence where the equation can conserve it, and otherwise the more exact gradient.
static PetscErrorCode first_derivative(Cutter *c, SwExpr term, SwExpr *result) {
  SwGraph *graph = c->graph;
  const SwNode node = graph->nodes[term];
  SwExpr weight, gradient[3];
  PetscCall(sw_partial(graph, c->root, term, &weight));
  if (!c->is_observed && !(sw_uses(graph, weight) & SW_USES_FIELDS)) return divergence(c, term, result);
  PetscCall(sw_gradient_near_surface(&c->surface, node.argument[0], gradient));
  *result = gradient[node.index];
  return PETSC_SUCCESS;
}

// With the diffusion of first-order upwinding, which near the surface alone costs no order.
static PetscErrorCode upwind(Cutter *c, SwNode node, SwExpr speed, SwExpr *result) {
  SwGraph *graph = c->graph;
  const SwExpr b = node.argument[1];
  SwExpr gradient[3], smoothing;
  PetscCall(sw_gradient_near_surface(&c->surface, b, gradient));
  PetscCall(divergence(c, sw_along(graph, SW_OP_LAPLACIAN, c->domain->dimension, b, SW_ZERO), &smoothing));
  smoothing = sw_divide(graph, sw_times(graph, 0.5, smoothing), sw_leaf(graph, SW_OP_INVERSE_SPACING, node.index));
  *result = sw_subtract(graph, sw_multiply(graph, speed, gradient[node.index]),
                        sw_multiply(graph, sw_unary(graph, SW_OP_ABS, speed), smoothing));
  return PETSC_SUCCESS;
}

static PetscErrorCode cut_node(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  Cutter *c = context;
  const SwNode node = c->graph->nodes[e];
  if (!images || sw_is_pointwise(node.op)) {
    *image = images ? sw_gather_factors(c->graph, e, images) : e;
    return PETSC_SUCCESS;
  }
  switch (node.op) {
  case SW_OP_INFLOW: return inflow(c, e, image);
  case SW_OP_UPWIND: return upwind(c, node, images[0], image);
  case SW_OP_D1: return first_derivative(c, e, image);
  default: return divergence(c, e, image);
  }
}

PetscErrorCode sw_cut_stencils(const SwDifferences *d, int count, const SwExpr *roots, SwExpr *results) {
  SwGraph *graph = d->graph;
  Cutter c = {*d, graph, d->problem->domain, .is_observed = d->no_auxiliaries};
  const SwExpr is_near = sw_binary(graph, SW_OP_LESS_EQUAL, SW_ZERO, sw_point_kind(graph, c.domain));
  c.d.no_auxiliaries = true;
  for (int n = 0; n < count; n++) PetscCall(sw_check_isotropy(graph, c.domain, roots[n]));
  PetscCall(decide_curl(d->problem, &c.takes_curl));
  PetscCall(sw_surface_values_create(d->problem, &c.surface));
  for (int n = 0; n < count; n++) {
    SwExpr near = results[n];
    c.root = roots[n];
    if (sw_uses(graph, c.root) & SW_USES_DERIVATIVES)
      PetscCall(sw_graph_map(graph, 1, &c.root, SW_UNTIL_CONSTANT, cut_node, &c, &near));
    results[n] = sw_if(graph, is_near, near, results[n]);
    if (!c.is_observed) results[n] = sw_if_inside(graph, c.domain, results[n], SW_ZERO);
  }
  return sw_surface_values_destroy(&c.surface);
}

PetscErrorCode sw_operand_on_surface(const SwProblem *problem, SwReductionKind kind, SwExpr e, SwExpr *operand) {
  SwGraph *graph = sw_problem_graph(problem);
  SwSurfaceValues surface;
  PetscCall(sw_expand_to_jets(graph, e, &e));
  PetscCall(sw_surface_values_create(problem, &surface));
  PetscCall(sw_over_patches(&surface, e, operand));
  for (int patch = 0; (kind == SW_GREATEST_VALUE || kind == SW_LEAST_VALUE) && patch < problem->domain->patch_count;
       patch++) {
    SwExpr value;
    PetscCall(sw_on_patch(&surface, patch, e, &value));
    const SwExpr extreme = sw_binary(graph, kind == SW_LEAST_VALUE ? SW_OP_MIN : SW_OP_MAX, *operand, value);
    *operand = patch ? sw_if(graph, sw_patch_value(&surface, patch, SW_PATCH_AREA), extreme, *operand) : value;
  }
  return sw_surface_values_destroy(&surface);
}

SwExpr sw_fix_outside(const SwProblem *problem, int field, SwExpr residual) {
  SwGraph *graph = sw_problem_graph(problem);
  if (!problem->domain) return residual;
  return sw_if_inside(graph, problem->domain, residual,
                      sw_per_spacing(graph, -1, sw_leaf(graph, SW_OP_FIELD, field), 0, 2));
}
