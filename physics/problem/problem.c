#include "physics/problem/problem.h"

#include "physics/domain/domain.h"
#include "physics/problem/conservation_law.h"

PetscErrorCode sw_problem_create(const SwGrid *grid, SwProblem **problem) {
  PetscCall(PetscNew(problem));
  (*problem)->grid = *grid;
  PetscCall(sw_scope_create(&(*problem)->scope));
  return sw_scope_set_grid((*problem)->scope, grid);
}

PetscErrorCode sw_problem_destroy(SwProblem **handle) {
  SwProblem *problem = *handle;
  if (!problem) return PETSC_SUCCESS;
  for (int quantity = 0; quantity < SW_QUANTITIES; quantity++) PetscCall(PetscFree(problem->formulas[quantity]));
  PetscCall(PetscFree(problem->noise.increments));
  PetscCall(PetscFree(problem->places));
  PetscCall(PetscFree(problem->equations));
  PetscCall(sw_conservation_law_destroy(&problem->law));
  PetscCall(sw_reduction_destroy(&problem->reduction));
  PetscCall(PetscFree(problem->flow));
  PetscCall(PetscFree(problem->parameters));
  PetscCall(PetscFree(problem->conditions));
  PetscCall(PetscFree(problem->surface));
  PetscCall(sw_domain_destroy(&problem->domain));
  PetscCall(PetscFree(problem->diagnostics));
  PetscCall(PetscFree(problem->saved));
  for (int i = 0; i < problem->event_count; i++) PetscCall(PetscFree(problem->events[i].assignments));
  PetscCall(PetscFree(problem->events));
  PetscCall(PetscFree(problem->positive));
  PetscCall(PetscFree(problem->time_switches.items));
  PetscCall(PetscFree(problem->state_switches.items));
  PetscCall(sw_list_destroy(&problem->model_functions));
  PetscCall(sw_scope_destroy(&problem->scope));
  return PetscFree(*handle);
}

SwExpr sw_problem_left_side(const SwProblem *problem, int field) {
  const SwEquation *equation = &problem->equations[field];
  if (equation->left != SW_ZERO || equation->is_solved_for) return equation->left;
  return sw_leaf(sw_problem_graph(problem), SW_OP_RATE, field);
}

PetscErrorCode sw_problem_state_quantity(SwProblem *problem, SwQuantity quantity) {
  const int fields = sw_problem_fields(problem);
  if (!problem->places) PetscCall(PetscCalloc1(fields, &problem->places));
  if (!problem->equations) PetscCall(PetscCalloc1(fields, &problem->equations));
  return PetscCalloc1(sw_quantity_size(quantity, fields), &problem->formulas[quantity]);
}

PetscErrorCode sw_problem_use_model(SwProblem *problem, const SwModel *model, const SwParameterValue *parameters) {
  problem->model = model;
  PetscCall(PetscMalloc1(model->parameter_count, &problem->parameters));
  return PetscArraycpy(problem->parameters, parameters, model->parameter_count);
}

PetscErrorCode sw_problem_add_condition(SwProblem *problem, const SwCondition *condition) {
  PetscCall(PetscRealloc((problem->condition_count + 1) * sizeof *condition, &problem->conditions));
  problem->conditions[problem->condition_count++] = *condition;
  return PETSC_SUCCESS;
}
