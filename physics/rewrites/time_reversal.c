#include "physics/rewrites/time_reversal.h"

PetscErrorCode sw_rewrite_time_reversal(SwProblem *problem) {
  SwExpr *rates = problem->formulas[SW_WHOLE];
  const SwGraph *graph = sw_problem_graph(problem);
  if (!problem->scope->runs_backward) return PETSC_SUCCESS;
  for (const SwNode *node = graph->nodes; node < graph->nodes + graph->count; node++)
    if (node->op == SW_OP_DT && node->uses & SW_USES_TIME)
      return sw_refuse(problem->equations_place,
                       "With time.backward, dt(...) cannot hold both t and a field. Write that derivative out.");
  for (int field = 0; field < sw_problem_fields(problem); field++)
    if (!sw_is_solved_for(problem, field) || problem->equations[field].left != SW_ZERO)
      rates[field] = sw_negate(sw_problem_graph(problem), rates[field]);
  return PETSC_SUCCESS;
}
