#include "physics/rewrites/second_order.h"

PetscErrorCode sw_rewrite_second_order(SwProblem *problem) {
  SwExpr *rates = problem->formulas[SW_WHOLE];
  for (int field = 0; field < sw_problem_fields(problem); field++) {
    const SwExpr velocity = sw_scope_field(problem->scope, field)->rate;
    if (velocity == SW_ZERO) continue;
    const int second = sw_problem_graph(problem)->nodes[velocity].index;
    rates[second] = rates[field];
    rates[field] = velocity;
    problem->equations[second] = problem->equations[field];
    problem->equations[field] = (SwEquation){0};
    problem->places[second] = problem->places[field];
  }
  return PETSC_SUCCESS;
}
