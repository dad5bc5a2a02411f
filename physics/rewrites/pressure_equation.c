#include "physics/rewrites/pressure_equation.h"

#include "physics/basics/axes.h"
#include "physics/formula/calculus.h"
#include "physics/formula/operators.h"
#include "physics/formula/structure.h"
#include "physics/problem/elimination.h"

static const char *name_of(const SwProblem *problem, int field) {
  return sw_scope_field(problem->scope, field)->typed.text;
}

static PetscErrorCode check_grid(const SwProblem *problem) {
  if (problem->grid.order != 2)
    return sw_refuse(problem->grid_place, "An incompressible flow is differenced at order 2. Leave out `order`.");
  if (sw_is_curvilinear(&problem->grid))
    return sw_refuse(problem->grid_place,
                     "An incompressible flow needs straight axes. For a round vessel, cut a `domain` from a box.");
  return PETSC_SUCCESS;
}

// Noise is drawn at the points.
static PetscErrorCode check_noise(const SwProblem *problem, int field) {
  if (!sw_has_noise(problem)) return PETSC_SUCCESS;
  const SwExpr increment = problem->noise.increments[field][0];
  bool holds;
  PetscCall(sw_holds_flow(problem, increment, &holds));
  if (sw_face_axis(problem, field) >= 0) {
    PetscCall(sw_holds_fields(sw_problem_graph(problem), 1, &increment, 0, sw_problem_fields(problem), &holds));
    holds |= !!(sw_uses(sw_problem_graph(problem), increment) & SW_USES_SPACE);
  }
  if (!holds) return PETSC_SUCCESS;
  return sw_refuse(problem->places[field], "In an incompressible flow, noise cannot depend on the velocity, and the "
                                           "velocity's own noise must be the same in strength everywhere.");
}

static PetscErrorCode check_equation(const SwProblem *problem, int field) {
  if (problem->equations[field].left != SW_ZERO)
    return sw_refuse(problem->places[field],
                     "Beside an incompressible flow, an equation can have only its own field's time derivative, times "
                     "a factor, as in rho*dt(%s).",
                     name_of(problem, field));
  return check_noise(problem, field);
}

// Once its gradient is taken out. It is found only after the rates are.
static PetscErrorCode check_pressure(const SwProblem *problem, int field) {
  const int p = problem->flow->pressure;
  bool *read;
  PetscCall(PetscCalloc1(sw_problem_fields(problem), &read));
  PetscCall(sw_mark_fields(sw_problem_graph(problem), 1, &problem->formulas[SW_WHOLE][field], read));
  const bool holds = read[p] && field != p;
  PetscCall(PetscFree(read));
  if (!holds) return PETSC_SUCCESS;
  return sw_refuse(
      problem->places[field],
      "'%s' is the pressure of an incompressible flow, so only the velocity's equations can hold it, as a gradient.",
      name_of(problem, p));
}

PetscErrorCode sw_rewrite_pressure_equation(SwProblem *problem) {
  SwGraph *graph = sw_problem_graph(problem);
  SwFlow *flow = problem->flow;
  if (!flow) return PETSC_SUCCESS;
  PetscCall(check_grid(problem));
  if (problem->goal == SW_FIND_STEADY_STATE) return PETSC_SUCCESS;
  for (int field = 0; field < sw_problem_fields(problem); field++) PetscCall(check_equation(problem, field));

  const SwExpr p = sw_leaf(graph, SW_OP_FIELD, flow->pressure);
  SwExpr *rates = problem->formulas[SW_WHOLE], term;
  int eliminated;
  rates[flow->pressure] = SW_ZERO;
  for (int axis = 0; axis < problem->grid.dimension; axis++) {
    PetscCall(sw_substitute(graph, rates[flow->velocity[axis]], p, SW_ZERO, &rates[flow->velocity[axis]]));
    PetscCall(sw_derivative(graph, axis, 1, p, &term));
    term = sw_multiply(graph, sw_multiply(graph, flow->weight[axis], flow->coefficient[axis]), term);
    PetscCall(sw_derivative(graph, axis, 1, term, &term));
    rates[flow->pressure] = sw_add(graph, rates[flow->pressure], term);
  }
  for (int field = 0; field < sw_problem_fields(problem); field++) PetscCall(check_pressure(problem, field));
  flow->is_projected = true;
  PetscCall(sw_count_eliminated(problem, &eliminated));
  if (eliminated) return PETSC_SUCCESS;
  return sw_refuse(problem->equations_place,
                   "Beside an incompressible flow, each further constraint must hold the field that it decides.");
}
