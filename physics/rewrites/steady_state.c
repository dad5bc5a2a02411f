#include "physics/rewrites/steady_state.h"

PetscErrorCode sw_rewrite_steady_state(SwProblem *problem) {
  for (int field = 0; problem->goal == SW_FIND_STEADY_STATE && field < sw_problem_fields(problem); field++) {
    SwEquation *equation = &problem->equations[field];
    equation->is_stationary = sw_problem_left_side(problem, field) == SW_ZERO;
    equation->is_solved_for = false;
  }
  return PETSC_SUCCESS;
}
