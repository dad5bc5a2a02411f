#include "physics/rewrites/conservative_form.h"

#include "physics/formula/rates.h"
#include "physics/problem/left_side.h"

PetscErrorCode sw_rewrite_conservative_form(SwProblem *problem) {
  SwGraph *graph = sw_problem_graph(problem);
  bool conservative = false, is_linear;
  PetscCall(sw_has_conserved_forms(problem, &conservative));
  for (int field = 0; conservative && field < sw_problem_fields(problem); field++) {
    SwExpr whole, through_fields, in_time, *right = &problem->formulas[SW_WHOLE][field];
    if (problem->equations[field].conserved == SW_ZERO) continue;
    PetscCall(sw_expand_rates(graph, sw_unary(graph, SW_OP_DT, problem->equations[field].conserved), &whole));
    PetscCall(sw_split_rates(graph, whole, &through_fields, &in_time, &is_linear));
    *right = sw_add(graph, *right, in_time);
  }
  return PETSC_SUCCESS;
}
