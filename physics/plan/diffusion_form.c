#include "physics/plan/diffusion_form.h"

#include "physics/formula/calculus.h"
#include "physics/formula/structure.h"
#include "physics/plan/metric.h"
#include "physics/problem/elimination.h"

static bool is_uniform(const SwGraph *graph, SwExpr e) {
  return !(sw_uses(graph, e) & (SW_USES_SPACE | SW_USES_FIELDS));
}

// What an operator that holds the field adds to div(a grad p). Clears *fits if it is of another kind.
static PetscErrorCode add_term(SwGraph *graph, SwExpr residual, SwExpr e, int field, SwExpr *sum, bool *fits) {
  SwNode node = graph->nodes[e];
  const SwExpr p = sw_leaf(graph, SW_OP_FIELD, field);
  const int last = node.op == SW_OP_FLUX;
  SwExpr outer, inner;
  int nested;
  bool in_coefficient = false;
  *fits = node.op == SW_OP_FLUX || node.op == SW_OP_D2 || node.op == SW_OP_LAPLACIAN;
  if (!*fits) return PETSC_SUCCESS;
  if (last) PetscCall(sw_holds_fields(graph, 1, &node.argument[0], field, field + 1, &in_coefficient));
  PetscCall(sw_derivative_order(graph, 1, &node.argument[last], (SwDerivativeFilter){.field = field, .axis = SW_ANY},
                                &nested));
  PetscCall(sw_partial(graph, residual, e, &outer));
  PetscCall(sw_partial(graph, node.argument[last], p, &inner));
  *fits = !in_coefficient && !nested && is_uniform(graph, outer) && is_uniform(graph, inner);
  node.argument[last] = p;
  *sum = sw_add(graph, *sum,
                sw_multiply(graph, sw_multiply(graph, outer, inner), sw_graph_rebuild(graph, e, node.argument)));
  return PETSC_SUCCESS;
}

static PetscErrorCode find_diffusion(SwGraph *graph, SwExpr residual, int field, SwExpr *sum, bool *fits) {
  SwList nodes;
  PetscCall(sw_graph_schedule(graph, 1, &residual, SW_USES_DERIVATIVES, &nodes));
  *sum = SW_ZERO;
  *fits = true;
  for (int i = 0; i < nodes.count && *fits; i++) {
    const SwNode *node = &graph->nodes[nodes.items[i]];
    bool holds = false;
    if (sw_arity(node) && !sw_is_pointwise(node->op) && node->op != SW_OP_INFLOW)
      PetscCall(sw_holds_fields(graph, 1, &nodes.items[i], field, field + 1, &holds));
    if (holds) PetscCall(add_term(graph, residual, nodes.items[i], field, sum, fits));
  }
  return sw_list_destroy(&nodes);
}

// A flux through a boundary that depends on the field adds to the diagonal there.
static PetscErrorCode add_inflows(SwDifferences *differences, SwExpr residual, int field, SwExpr *diagonal) {
  SwGraph *graph = differences->graph;
  SwList inflows;
  PetscCall(sw_collect(graph, 1, &residual, SW_OP_INFLOW, &inflows));
  for (int i = 0; i < inflows.count; i++) {
    SwExpr term;
    PetscCall(sw_partial(graph, residual, inflows.items[i], &term));
    term = sw_multiply(graph, term, inflows.items[i]);
    PetscCall(sw_differences_apply(differences, 1, &term, &term));
    PetscCall(sw_partial(graph, term, sw_leaf(graph, SW_OP_FIELD, field), &term));
    *diagonal = sw_add(graph, *diagonal, term);
  }
  return sw_list_destroy(&inflows);
}

PetscErrorCode sw_diffusion_coefficients(SwDifferences *differences, int dimension, SwExpr residual, int field,
                                         SwExpr *outputs, int *count) {
  SwGraph *graph = differences->graph;
  SwExpr diffusion = SW_ZERO, slope;
  bool fits = false;
  *count = 0;
  PetscCall(find_diffusion(graph, residual, field, &diffusion, &fits));
  if (!fits || differences->order != 2) return PETSC_SUCCESS;
  PetscCall(sw_differences_apply(differences, 1, &diffusion, &diffusion));
  for (int n = 0; n < 2 * dimension; n++) {
    SwNode neighbour = {SW_OP_FIELD, .index = field};
    neighbour.offset[n / 2] = n % 2 ? 1 : -1;
    PetscCall(sw_partial(graph, diffusion, sw_graph_node(graph, neighbour), &outputs[(*count)++]));
  }
  PetscCall(sw_partial(graph, residual, sw_leaf(graph, SW_OP_FIELD, field), &slope));
  PetscCall(sw_differences_apply(differences, 1, &slope, &slope));
  PetscCall(add_inflows(differences, residual, field, &slope));
  if (slope != SW_ZERO) outputs[(*count)++] = slope;
  for (int n = 0; n < *count * dimension; n++)
    outputs[n / dimension] = sw_multiply(graph, sw_cell_measure(graph, n % dimension, true), outputs[n / dimension]);
  return PETSC_SUCCESS;
}
