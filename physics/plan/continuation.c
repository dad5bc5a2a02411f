#include "physics/plan/continuation.h"

#include "physics/formula/calculus.h"
#include "physics/formula/operators.h"
#include "physics/formula/products.h"
#include "physics/formula/structure.h"

typedef struct {
  const SwDifferences *d;
  int axis;
  SwExpr x, nearest; // the coordinate, and the nearest one inside the box
} Continuation;

enum { CONSTANT, ENTIRE, OTHER };

static bool keeps_entire(const SwGraph *graph, const SwNode *node, const int *images) {
  const SwNode *last = &graph->nodes[node->argument[1]];
  switch (node->op) {
  case SW_OP_ADD:
  case SW_OP_SUBTRACT:
  case SW_OP_MULTIPLY:
  case SW_OP_NEGATE:
  case SW_OP_EXP:
  case SW_OP_SIN:
  case SW_OP_COS:
  case SW_OP_SINH:
  case SW_OP_COSH:
  case SW_OP_ERF:
  case SW_OP_TANH: // on the real line, as are the next
  case SW_OP_SECH:
  case SW_OP_ATAN: return true;
  case SW_OP_DIVIDE: return images[1] == CONSTANT;
  case SW_OP_POWER: return last->op == SW_OP_NUMBER && last->value >= 0 && last->value == floor(last->value);
  default: return false;
  }
}

static PetscErrorCode classify_node(void *context, SwExpr e, const int *images, int *image) {
  const Continuation *c = context;
  const SwNode *node = &c->d->graph->nodes[e];
  *image = e == c->x ? ENTIRE : CONSTANT;
  for (int k = 0; images && k < sw_arity(node); k++) *image = PetscMax(*image, images[k]);
  if (images && *image == ENTIRE && !keeps_entire(c->d->graph, node, images)) *image = OTHER;
  return PETSC_SUCCESS;
}

// f at so many times as far inside the box as the point is outside.
static PetscErrorCode inside(const Continuation *c, SwExpr f, int multiple, SwExpr *result) {
  SwGraph *graph = c->d->graph;
  const SwExpr x = sw_add(graph, c->nearest, sw_times(graph, multiple, sw_subtract(graph, c->nearest, c->x)));
  return sw_substitute(graph, f, c->x, x, result);
}

static PetscErrorCode extrapolate(Continuation *c, SwExpr f, SwExpr *result) {
  SwGraph *graph = c->d->graph;
  int kind = CONSTANT;
  *result = f;
  PetscCall(sw_graph_map(graph, 1, &f, SW_USES_SPACE, classify_node, c, &kind));
  if (kind != OTHER) return PETSC_SUCCESS;
  const int terms = PetscMax(c->d->problem->boundary_order + 1, 3);
  SwExpr sum = SW_ZERO, value;
  double weight = terms; // the difference of that order vanishes
  for (int n = 0; n < terms; n++) {
    PetscCall(inside(c, f, n, &value));
    sum = sw_add(graph, sum, sw_times(graph, weight, value));
    weight *= -(terms - n - 1.0) / (n + 2);
  }
  const SwExpr outside = sw_add(graph, sw_beyond(c->d, c->axis, 0, 0), sw_beyond(c->d, c->axis, 1, 0));
  *result = sw_if(graph, outside, sum, f);
  return PETSC_SUCCESS;
}

static PetscErrorCode continue_node(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  Continuation *c = context;
  SwGraph *graph = c->d->graph;
  const SwNode node = graph->nodes[e];
  if (!images) return extrapolate(c, e, image);
  SwExpr arguments[3] = {images[0], images[1], images[2]};
  bool mirrors =
      (node.op == SW_OP_FLUX || node.op == SW_OP_DRIFT) && !(sw_uses(graph, images[0]) & SW_USES_DERIVATIVES);
  if (mirrors && c->d->problem->boundary_order > 2) PetscCall(sw_jumps_in_space(graph, node.argument[0], &mirrors));
  if (mirrors) PetscCall(inside(c, node.argument[0], 1, &arguments[0]));
  *image = sw_graph_rebuild(graph, e, arguments);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_continue_past_boundaries(const SwDifferences *d, SwExpr e, SwExpr *result) {
  SwGraph *graph = d->graph;
  for (int axis = 0; axis < d->problem->grid.dimension && sw_uses(graph, e) & SW_USES_SPACE; axis++) {
    int order;
    PetscCall(sw_derivative_order(graph, 1, &e, (SwDerivativeFilter){.field = SW_ANY, .axis = axis}, &order));
    if (d->problem->grid.periodic[axis] || (!order && !sw_operator_order(&graph->nodes[e], axis))) continue;
    Continuation c = {d, axis, .x = sw_leaf(graph, SW_OP_COORDINATE, axis)};
    c.nearest = sw_binary(graph, SW_OP_MAX, c.x, sw_boundary_position(d, axis, 0));
    c.nearest = sw_binary(graph, SW_OP_MIN, c.nearest, sw_boundary_position(d, axis, 1));
    PetscCall(sw_graph_map(graph, 1, &e, SW_USES_FIELDS | SW_USES_DERIVATIVES, continue_node, &c, &e));
  }
  *result = e;
  return PETSC_SUCCESS;
}
