#include "physics/problem/left_side.h"

bool sw_has_left_sides(const SwProblem *problem) {
  for (int field = 0; problem->equations && field < sw_problem_fields(problem); field++)
    if (problem->equations[field].left != SW_ZERO) return true;
  return false;
}

PetscErrorCode sw_has_conserved_forms(const SwProblem *problem, bool *has_forms) {
  *has_forms = false;
  for (int field = 0; field < sw_problem_fields(problem); field++) {
    const SwEquation *equation = &problem->equations[field];
    SwLinearity linearity;
    if (equation->conserved == SW_ZERO) continue;
    PetscCall(sw_linearity(sw_problem_graph(problem), 1, &equation->left, &linearity));
    *has_forms |= linearity > SW_COEFFICIENTS_IN_SPACE;
  }
  return PETSC_SUCCESS;
}

// Each time derivative becomes its field. A field in a coefficient is frozen: rounded to a multiple of 2^−512, it keeps
// its value, and has the slope 0.
static PetscErrorCode freeze_node(void *graph, SwExpr e, const SwExpr *images, SwExpr *image) {
  const SwNode node = ((SwGraph *)graph)->nodes[e];
  if (node.op == SW_OP_FIELD) {
    const SwExpr multiples = sw_unary(graph, SW_OP_TRUNC, sw_multiply(graph, sw_number(graph, 0x1p512), e));
    *image = sw_multiply(graph, sw_number(graph, 0x1p-512), multiples);
  } else *image = node.op == SW_OP_RATE ? sw_leaf(graph, SW_OP_FIELD, node.index) : sw_graph_rebuild(graph, e, images);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_mass_formula(const SwProblem *problem, bool has_conserved_forms, int field, SwExpr *formula) {
  SwGraph *graph = sw_problem_graph(problem);
  const SwExpr left = sw_problem_left_side(problem, field);
  *formula = problem->equations[field].conserved;
  if (has_conserved_forms && *formula != SW_ZERO) return PETSC_SUCCESS;
  return sw_graph_map(graph, 1, &left, SW_USES_FIELDS, freeze_node, graph, formula);
}

PetscErrorCode sw_left_side_order(const SwProblem *problem, SwDerivativeFilter filter, int *order) {
  *order = 0;
  for (int field = 0, taken; field < sw_problem_fields(problem); field++) {
    if (problem->equations[field].left == SW_ZERO) continue;
    PetscCall(sw_derivative_order(sw_problem_graph(problem), 1, &problem->equations[field].left, filter, &taken));
    *order = PetscMax(*order, taken);
  }
  return PETSC_SUCCESS;
}
