#include "physics/problem/general_conditions.h"

#include "physics/formula/calculus.h"
#include "physics/formula/jets.h"
#include "physics/formula/products.h"
#include "physics/formula/rates.h"
#include "physics/formula/structure.h"

static PetscErrorCode put_in_rate(const SwProblem *problem, SwPlace place, int field, SwExpr *residual) {
  SwGraph *graph = sw_problem_graph(problem);
  const bool is_velocity = field && sw_scope_field(problem->scope, field - 1)->rate != SW_ZERO;
  const int owner = field - is_velocity;
  SwExpr rate;
  if (problem->model || problem->equations[owner].is_solved_for || problem->equations[owner].left != SW_ZERO)
    return sw_refuse(place,
                     "A boundary condition can hold the time derivative of '%s' only if a typed equation gives that "
                     "derivative alone, as dt(u) = ... does.",
                     sw_scope_field(problem->scope, field)->typed.text);
  PetscCall(sw_without_marks(graph, 1, &problem->formulas[SW_WHOLE][owner], &rate));
  return sw_substitute(graph, *residual, sw_leaf(graph, SW_OP_RATE, field), rate, residual);
}

PetscErrorCode sw_put_in_rates(const SwProblem *problem, SwPlace place, SwExpr *residual, bool *is_outflow) {
  SwGraph *graph = sw_problem_graph(problem);
  SwPolynomial left;
  SwList rates;
  SwExpr jets;
  PetscErrorCode refusal = PETSC_SUCCESS;
  int field = 0;
  PetscCall(sw_expand_rates(graph, *residual, residual));
  PetscCall(sw_collect(graph, 1, residual, SW_OP_RATE, &rates));
  for (int i = 0; i < rates.count && !refusal; i++)
    refusal = put_in_rate(problem, place, field = graph->nodes[rates.items[i]].index, residual);
  PetscCall(sw_list_destroy(&rates));
  PetscCall(refusal);
  if (sw_uses(graph, *residual) & (SW_USES_RATES | SW_USES_NOISE))
    return sw_refuse(place,
                     "The time derivative in this condition is not one that the equations give as a plain formula.");
  PetscCall(sw_expand_to_jets(graph, *residual, &jets));
  sw_multiply_out(graph, jets, &left);
  *is_outflow = !left.count;
  if (*is_outflow) *residual = sw_leaf(graph, SW_OP_FIELD, field);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_order_in_left_sides(const SwProblem *problem, int field, int axis, int *order) {
  *order = 0;
  for (int n = 0, own; problem->equations && n < sw_problem_fields(problem); n++) {
    if (problem->equations[n].left == SW_ZERO) continue;
    PetscCall(sw_derivative_order(sw_problem_graph(problem), 1, &problem->equations[n].left,
                                  (SwDerivativeFilter){.field = field, .axis = axis}, &own));
    *order = PetscMax(*order, own);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode order_in_equations(const SwProblem *problem, int field, int axis, int *order) {
  int right = 0;
  PetscCall(sw_order_in_left_sides(problem, field, axis, order));
  if (problem->formulas[SW_WHOLE])
    PetscCall(sw_derivative_order(sw_problem_graph(problem), sw_problem_fields(problem), problem->formulas[SW_WHOLE],
                                  (SwDerivativeFilter){.field = field, .axis = axis}, &right));
  *order = PetscMax(*order, right);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_claim_condition(const SwProblem *problem, SwExpr residual, int axis, const bool *covered,
                                  SwClaim *claim) {
  SwGraph *graph = sw_problem_graph(problem);
  SwList jets;
  int highest = 0, best = -1;
  *claim = (SwClaim){0};
  PetscCall(sw_collect(graph, 1, &residual, SW_OP_FIELD, &jets));
  for (int i = 0; i < jets.count; i++) {
    const SwNode jet = graph->nodes[jets.items[i]];
    int order = 1;
    if (jet.offset[0] + jet.offset[1] + jet.offset[2] > jet.offset[axis] || jet.offset[axis] < highest) continue;
    if (jet.offset[axis] > highest) claim->claimants = 0, best = -1;
    highest = jet.offset[axis];
    if (jets.count > 1) PetscCall(order_in_equations(problem, jet.index, axis, &order));
    const int merit = 2 * (order > 0) + !covered[jet.index];
    claim->claimants++;
    if (merit > best) claim->field = jet.index, best = merit;
  }
  return sw_list_destroy(&jets);
}

// A derivative as high as the equation's own needs a polynomial of one degree more, to be of second order.
static PetscErrorCode count_terms(SwProblem *problem, SwCondition *condition) {
  int order, highest;
  PetscCall(order_in_equations(problem, condition->field, condition->axis, &order));
  PetscCall(
      sw_highest_jet(sw_problem_graph(problem), condition->equation, condition->field, condition->axis, &highest));
  condition->terms = order + order % 2;
  if (highest >= condition->terms) condition->terms = highest + 2;
  if (problem->boundary_order > 2) condition->terms = PetscMax(condition->terms, problem->boundary_order + highest);
  if (problem->formulas[SW_WHOLE] && condition->if_needed && !order) condition->is_general = false;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_settle_general_conditions(SwProblem *problem) {
  SwCondition *all = problem->conditions, *end = all + problem->condition_count;
  for (SwCondition *condition = all; condition < end; condition++) PetscCall(count_terms(problem, condition));
  for (SwCondition *condition = all; condition < end; condition++) {
    if (!condition->is_general) continue;
    sw_make_conditions_general(all, problem->condition_count, condition);
    int order;
    PetscCall(sw_order_in_left_sides(problem, condition->field, condition->axis, &order));
    if (order)
      return sw_refuse(condition->place,
                       "'%s' is differentiated in space inside dt(...), so its conditions must be linear, and hold no "
                       "other field and no time derivative.",
                       sw_scope_field(problem->scope, condition->field)->typed.text);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode bears_on_stiff_part(const SwProblem *problem, const SwCondition *condition, bool *bears) {
  SwGraph *graph = sw_problem_graph(problem);
  SwList inflows;
  int order;
  PetscCall(sw_derivative_order(graph, sw_problem_fields(problem), problem->formulas[SW_STIFF],
                                (SwDerivativeFilter){.field = condition->field, .axis = condition->axis}, &order));
  PetscCall(sw_collect(graph, sw_problem_fields(problem), problem->formulas[SW_STIFF], SW_OP_INFLOW, &inflows));
  *bears = order || inflows.count;
  return sw_list_destroy(&inflows);
}

PetscErrorCode sw_amend_stiff_part(SwGraph *graph, SwExpr condition, SwTraits *traits) {
  SwLinearity linearity;
  bool is_forced = false;
  PetscCall(sw_linearity(graph, 1, &condition, &linearity));
  PetscCall(sw_has_source(graph, 1, &condition, &is_forced));
  traits->stiff_is_uniform = false;
  traits->stiff_is_linear &= linearity <= SW_COEFFICIENTS_IN_SPACE;
  traits->stiff_is_forced |= is_forced;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_amend_for_general_conditions(const SwProblem *problem, SwTraits *traits) {
  SwGraph *graph = sw_problem_graph(problem);
  for (const SwCondition *c = problem->conditions; c < problem->conditions + problem->condition_count; c++) {
    bool bears = false;
    if (!c->is_general) continue;
    traits->nonstiff_is_uniform = false;
    traits->depends_on_time |= !!(sw_uses(graph, c->equation) & SW_USES_TIME);
    PetscCall(bears_on_stiff_part(problem, c, &bears));
    if (bears) PetscCall(sw_amend_stiff_part(graph, c->equation, traits));
  }
  return PETSC_SUCCESS;
}
