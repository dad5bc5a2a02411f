#include "physics/problem/flow.h"

#include "physics/formula/calculus.h"
#include "physics/formula/jets.h"
#include "physics/formula/products.h"
#include "physics/formula/structure.h"
#include "physics/problem/elimination.h"

static int jet_order(const SwNode *jet) { return jet->offset[0] + jet->offset[1] + jet->offset[2]; }

static PetscErrorCode in_jets(SwGraph *graph, SwExpr e, SwExpr *jets) {
  PetscCall(sw_without_marks(graph, 1, &e, &e));
  return sw_expand_to_jets(graph, e, jets);
}

PetscErrorCode sw_coefficient_of(SwGraph *graph, SwExpr e, SwExpr jet, SwExpr *coefficient) {
  SwList held;
  PetscCall(in_jets(graph, e, &e));
  PetscCall(sw_partial(graph, e, jet, coefficient));
  PetscCall(sw_collect(graph, 1, coefficient, SW_OP_FIELD, &held));
  for (int i = 0; i < held.count; i++)
    if (jet_order(&graph->nodes[held.items[i]])) *coefficient = SW_ZERO;
  return sw_list_destroy(&held);
}

PetscErrorCode sw_holds_flow(const SwProblem *problem, SwExpr e, bool *holds) {
  *holds = false;
  for (int field = 0; field < sw_problem_fields(problem) && !*holds; field++)
    if (sw_belongs_to_flow(problem, field))
      PetscCall(sw_holds_fields(sw_problem_graph(problem), 1, &e, field, field + 1, holds));
  return PETSC_SUCCESS;
}

// Finds the one field that a constraint differentiates along each axis.
static PetscErrorCode find_velocity(SwGraph *graph, int dimension, SwExpr constraint, SwFlow *flow, bool *fits) {
  SwList jets;
  int found[3] = {0, 0, 0};
  PetscCall(sw_collect(graph, 1, &constraint, SW_OP_FIELD, &jets));
  for (int i = 0; i < jets.count; i++) {
    const SwNode *jet = &graph->nodes[jets.items[i]];
    for (int axis = 0; axis < dimension; axis++)
      if (jet->offset[axis]) flow->velocity[axis] = jet->index, found[axis] += jet_order(jet);
  }
  *fits = true;
  for (int axis = 0; axis < dimension; axis++)
    *fits &= found[axis] == 1 && flow->velocity[axis] != flow->velocity[(axis + 1) % dimension];
  return sw_list_destroy(&jets);
}

// Whether the constraint, in jets, is Σ ∂_a (w_a u_a) + s.
static PetscErrorCode read_constraint(SwGraph *graph, int dimension, SwExpr constraint, SwFlow *flow, bool *fits) {
  SwPolynomial *left_over;
  SwExpr rest = constraint;
  PetscCall(find_velocity(graph, dimension, constraint, flow, fits));
  for (int axis = 0; axis < dimension && *fits; axis++) {
    SwExpr term, *weight = &flow->weight[axis];
    PetscCall(sw_partial(graph, constraint, sw_jet(graph, flow->velocity[axis], axis, 1), weight));
    *fits = !(sw_uses(graph, *weight) & (SW_USES_FIELDS | SW_USES_TIME));
    term = sw_multiply(graph, *weight, sw_leaf(graph, SW_OP_FIELD, flow->velocity[axis]));
    PetscCall(sw_differentiate_jets(graph, axis, 1, term, &term));
    rest = sw_subtract(graph, rest, term);
  }
  if (!*fits) return PETSC_SUCCESS;
  PetscCall(sw_without_fields(graph, constraint, &flow->source));
  PetscCall(PetscNew(&left_over));
  sw_multiply_out(graph, rest, left_over);
  *fits = !(sw_uses(graph, sw_polynomial_value(graph, left_over)) & SW_USES_FIELDS);
  return PetscFree(left_over);
}

// Whether a component's equation holds the pressure as c ∂p, and in no other way.
static PetscErrorCode read_momentum(const SwProblem *problem, int axis, SwFlow *flow, bool *fits) {
  SwGraph *graph = sw_problem_graph(problem);
  const int field = flow->velocity[axis], p = flow->pressure;
  const SwExpr gradient = sw_jet(graph, p, axis, 1);
  SwExpr rate, viscosity;
  bool holds = false;
  PetscCall(sw_coefficient_of(graph, problem->formulas[SW_WHOLE][field], gradient, &flow->coefficient[axis]));
  PetscCall(in_jets(graph, problem->formulas[SW_WHOLE][field], &rate));
  PetscCall(sw_partial(graph, rate, sw_jet(graph, field, axis, 2), &viscosity));
  PetscCall(sw_substitute(graph, rate, gradient, SW_ZERO, &rate));
  PetscCall(sw_holds_fields(graph, 2, (SwExpr[]){rate, flow->coefficient[axis]}, p, p + 1, &holds));
  const bool is_stokes = problem->goal == SW_FIND_STEADY_STATE && viscosity != SW_ZERO;
  *fits = flow->coefficient[axis] != SW_ZERO && !holds && (!sw_is_solved_for(problem, field) || is_stokes);
  return PETSC_SUCCESS;
}

static PetscErrorCode read_flow(const SwProblem *problem, SwFlow *flow, bool *fits) {
  SwGraph *graph = sw_problem_graph(problem);
  SwExpr constraint;
  PetscCall(in_jets(graph, problem->formulas[SW_WHOLE][flow->pressure], &constraint));
  PetscCall(read_constraint(graph, problem->grid.dimension, constraint, flow, fits));
  for (int axis = 0; axis < problem->grid.dimension && *fits; axis++)
    PetscCall(read_momentum(problem, axis, flow, fits));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_recognise_flow(SwProblem *problem) {
  for (int field = 0; problem->grid.dimension > 1 && field < sw_problem_fields(problem); field++) {
    SwFlow flow = {.pressure = field};
    bool fits = sw_problem_left_side(problem, field) == SW_ZERO;
    if (fits) PetscCall(read_flow(problem, &flow, &fits));
    if (!fits) continue;
    if (problem->flow)
      return sw_refuse(problem->places[field], "This is the constraint of a second incompressible flow, and a case "
                                               "can have only one.");
    PetscCall(PetscNew(&problem->flow));
    *problem->flow = flow;
  }
  return PETSC_SUCCESS;
}
