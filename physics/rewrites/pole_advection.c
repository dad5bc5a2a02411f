#include "physics/rewrites/pole_advection.h"

#include "physics/basics/methods.h"
#include "physics/basics/warning.h"
#include "physics/formula/calculus.h"
#include "physics/formula/geometry.h"
#include "physics/formula/operators.h"
#include "physics/formula/structure.h"
#include "physics/problem/elimination.h"

// w ∂u = div(u v) − u div(v), where the velocity v has the one component h w.
static SwExpr by_faces(SwGraph *graph, int axis, SwExpr w, SwExpr u) {
  const SwExpr v = sw_multiply(graph, sw_scale_factor(graph, axis), w);
  return sw_subtract(graph, sw_along_curved(graph, SW_OP_DRIFT, axis, v, u),
                     sw_multiply(graph, u, sw_along_curved(graph, SW_OP_DRIFT, axis, v, SW_ONE)));
}

// A divergence's part, if its flux is a multiple of the field.
static PetscErrorCode split_flux(SwGraph *graph, SwExpr u, SwExpr term, SwExpr *rate) {
  const int field = graph->nodes[u].index;
  SwNode node = graph->nodes[term];
  SwExpr speed, rest;
  bool is_nonlinear;
  if (sw_uses(graph, node.argument[0]) & SW_USES_DERIVATIVES) return PETSC_SUCCESS;
  PetscCall(sw_partial(graph, node.argument[0], u, &speed));
  PetscCall(sw_substitute(graph, node.argument[0], u, SW_ZERO, &rest));
  PetscCall(sw_holds_fields(graph, 1, &speed, field, field + 1, &is_nonlinear));
  if (is_nonlinear || rest != SW_ZERO) return PETSC_SUCCESS;
  node.op = SW_OP_DRIFT, node.argument[0] = speed, node.argument[1] = u;
  return sw_substitute(graph, *rate, term, sw_graph_node(graph, node), rate);
}

// An upwind term keeps what it has beyond the central one. A velocity that holds fields would need conditions for them.
static PetscErrorCode replace_slope(SwGraph *graph, SwExpr u, SwExpr term, SwExpr *rate, bool *may_grow) {
  const SwNode node = graph->nodes[term];
  const bool leans = node.op == SW_OP_UPWIND;
  SwExpr w;
  if (node.argument[leans] != u) return PETSC_SUCCESS;
  PetscCall(sw_partial(graph, *rate, term, &w));
  if (leans) w = sw_multiply(graph, w, node.argument[0]);
  if (sw_uses(graph, w) & SW_USES_FIELDS) {
    *may_grow |= node.index == 0;
    return PETSC_SUCCESS;
  }
  if (leans)
    *rate = sw_subtract(graph, *rate, sw_multiply(graph, w, sw_along(graph, SW_OP_D1, node.index, u, SW_ZERO)));
  else PetscCall(sw_substitute(graph, *rate, term, SW_ZERO, rate));
  *rate = sw_add(graph, *rate, by_faces(graph, node.index, w, u));
  return PETSC_SUCCESS;
}

static PetscErrorCode rewrite_rate(SwGraph *graph, int field, SwExpr *rate, bool *may_grow) {
  const SwExpr u = sw_leaf(graph, SW_OP_FIELD, field);
  SwList terms;
  int order;
  bool is_carried = false, is_typed_out = false;
  PetscCall(sw_derivative_order(graph, 1, rate, (SwDerivativeFilter){.field = field, .axis = 0}, &order));
  PetscCall(sw_outermost_operators(graph, 1, rate, &terms));
  for (int i = 0; i < terms.count; i++) {
    const SwNode node = graph->nodes[terms.items[i]];
    is_typed_out |= node.index == 0 && node.op == SW_OP_D2 && !sw_is_curved(&node);
  }
  // Beside drr(u), a dr(u)/r is part of the Laplacian and no flow. Central terms go first, since upwind ones add some.
  for (int pass = 0; pass < 2; pass++)
    for (int i = 0; i < terms.count; i++) {
      const SwNode node = graph->nodes[terms.items[i]];
      if (node.op != (pass ? SW_OP_UPWIND : SW_OP_D1) || node.index > 1) continue;
      if (sw_is_curved(&node)) PetscCall(split_flux(graph, u, terms.items[i], rate));
      else if (!is_typed_out && !sw_is_closed(&node, 0) && !sw_is_closed(&node, 1))
        PetscCall(replace_slope(graph, u, terms.items[i], rate, &is_carried));
    }
  *may_grow |= is_carried && order == 1;
  return sw_list_destroy(&terms);
}

PetscErrorCode sw_rewrite_pole_advection(SwProblem *problem) {
  const SwGrid *grid = &problem->grid;
  bool may_grow = false;
  if (grid->dimension < 2 || !sw_is_angle(grid, 1) || !sw_is_pole(grid, 0, 0) || grid->method == SW_WENO ||
      problem->flow)
    return PETSC_SUCCESS;
  for (int field = 0; field < sw_problem_fields(problem); field++)
    PetscCall(rewrite_rate(sw_problem_graph(problem), field, &problem->formulas[SW_WHOLE][field], &may_grow));
  if (may_grow)
    sw_warn("waves_at_pole", "a velocity that holds fields multiplies dr(...), with no diffusion. If that flow crosses "
                             "r = 0, errors grow there. Write the term as a divergence, as in div(c*v).");
  return PETSC_SUCCESS;
}
