#include "physics/plan/isotropy.h"

#include "physics/formula/calculus.h"
#include "physics/formula/operators.h"
#include "physics/formula/structure.h"

typedef struct {
  SwGraph *graph;
  int axis;
} Axis;

// Keeps the diffusion along one axis, as if it were along the first, and drops that along the others.
static PetscErrorCode keep_axis(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  const Axis *along = context;
  SwGraph *graph = along->graph;
  const SwNode node = graph->nodes[e];
  *image = sw_graph_rebuild(graph, e, images);
  if (node.op == SW_OP_D2 || node.op == SW_OP_FLUX)
    *image = node.index == along->axis ? sw_along(graph, node.op, 0, node.argument[0], node.argument[1]) : SW_ZERO;
  if (node.op != SW_OP_CARRY) return PETSC_SUCCESS;
  SwList terms;
  PetscCall(sw_outermost_operators(graph, 1, &images[1], &terms));
  *image = SW_ZERO;
  for (int i = 0; i < terms.count; i++) {
    SwExpr weight;
    if (sw_operator_order(&graph->nodes[terms.items[i]], -1) < 2) continue;
    PetscCall(sw_partial(graph, images[1], terms.items[i], &weight));
    *image =
        sw_add(graph, *image, sw_multiply(graph, weight, sw_along(graph, SW_OP_CARRY, 0, images[0], terms.items[i])));
  }
  return sw_list_destroy(&terms);
}

// Whether each second derivative has the same weight in both.
static PetscErrorCode compare_weights(SwGraph *graph, const SwExpr parts[2], bool *fits) {
  SwList terms;
  PetscCall(sw_outermost_operators(graph, 2, parts, &terms));
  for (int i = 0; i < terms.count; i++) {
    SwExpr weights[2];
    const SwOp op = graph->nodes[terms.items[i]].op;
    if (op != SW_OP_D2 && op != SW_OP_FLUX && op != SW_OP_CARRY) continue;
    for (int k = 0; k < 2; k++) PetscCall(sw_partial(graph, parts[k], terms.items[i], &weights[k]));
    *fits &= weights[0] == weights[1];
  }
  return sw_list_destroy(&terms);
}

static PetscErrorCode survey_operators(SwGraph *graph, SwExpr e, bool *is_nested, bool *is_linear) {
  SwList nodes;
  PetscCall(sw_graph_schedule(graph, 1, &e, SW_USES_DERIVATIVES, &nodes));
  for (int i = 0; i < nodes.count; i++) {
    const SwNode node = graph->nodes[nodes.items[i]];
    SwExpr weight;
    int order = sw_operator_order(&node, -1);
    *is_nested |= order > 2;
    for (int k = node.op == SW_OP_UPWIND; order && k < (node.op == SW_OP_CARRY ? 1 : sw_arity(&node)); k++)
      *is_nested |= !!(sw_uses(graph, node.argument[k]) & SW_USES_DERIVATIVES);
    if (node.op != SW_OP_D2 && node.op != SW_OP_FLUX) continue;
    PetscCall(sw_partial(graph, e, nodes.items[i], &weight));
    PetscCall(sw_derivative_order(graph, 1, &weight, (SwDerivativeFilter){.field = SW_ANY, .axis = SW_ANY}, &order));
    *is_linear &= order < 2;
  }
  return sw_list_destroy(&nodes);
}

PetscErrorCode sw_check_isotropy(SwGraph *graph, const SwDomain *domain, SwExpr e) {
  bool is_nested = false, fits = true;
  SwExpr parts[2];
  PetscCall(survey_operators(graph, e, &is_nested, &fits));
  if (is_nested)
    return sw_refuse(domain->place,
                     "A domain allows no derivative of a derivative but in div(a*grad(b)), where a and b "
                     "hold none. Give the inner one a field of its own, with an equation such as w = lap(u).");
  for (int axis = 0; axis < domain->dimension; axis++) {
    PetscCall(sw_graph_map(graph, 1, &e, SW_USES_DERIVATIVES, keep_axis, &(Axis){graph, axis}, &parts[axis > 0]));
    if (axis) PetscCall(compare_weights(graph, parts, &fits));
  }
  if (fits || domain->dimension == 1) return PETSC_SUCCESS;
  return sw_refuse(domain->place, "A domain needs diffusion that is the same along every axis, as in lap(u) or "
                                  "div(k*grad(u)). Scale an axis to make it so.");
}
