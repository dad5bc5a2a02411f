#include "physics/plan/reductions.h"

#include "physics/basics/axes.h"
#include "physics/domain/measure.h"
#include "physics/formula/calculus.h"
#include "physics/formula/geometry.h"
#include "physics/formula/jets.h"
#include "physics/formula/structure.h"
#include "physics/plan/boundary_values.h"
#include "physics/plan/cut_stencils.h"
#include "physics/plan/from_symbols.h"
#include "physics/plan/staggering.h"

#include <math.h>

static PetscErrorCode check_boundary(const SwGrid *grid, const SwGridReduction *reduction) {
  const int axis = reduction->axis;
  if (reduction->kind == SW_MEAN && axis != SW_NO_BOUNDARY && sw_is_pole(grid, axis, reduction->side))
    return sw_refuse(reduction->place, "%s has no area to take a mean over. Take the value at that place.",
                     sw_boundary_name(grid, axis, reduction->side));
  if (axis == SW_NO_BOUNDARY || (axis < grid->dimension && !grid->periodic[axis])) return PETSC_SUCCESS;
  return sw_refuse(reduction->place, "There is no boundary at %s: the %s axis %s.",
                   sw_boundary_name(grid, axis, reduction->side), sw_axis_name(grid, axis),
                   axis < grid->dimension ? "is periodic" : "is not in the grid");
}

// Also takes the place to the coordinates in which the points are evenly spaced.
static PetscErrorCode locate(SwGraph *graph, bool may_be_on_boundary, SwGridReduction *reduction) {
  const SwGrid *grid = &graph->grid;
  for (int axis = grid->dimension - 1; axis >= 0; axis--) {
    const double ends[] = {grid->lower[axis], grid->upper[axis]}, position = reduction->position[axis];
    const double slack = 8 * PETSC_MACHINE_EPSILON * fmax(fabs(ends[0]), fabs(ends[1]));
    const double periods = grid->periodic[axis] ? floor((position - ends[0]) / (ends[1] - ends[0])) : 0;
    if (sw_is_stretched(grid, axis))
      PetscCall(sw_unstretched(graph, axis, position - periods * (ends[1] - ends[0]), &reduction->position[axis]));
    if (grid->periodic[axis]) continue;
    if (position < ends[0] - slack || position > ends[1] + slack)
      return sw_refuse(reduction->place, "This place lies outside the grid: %s = %.10g is not between %.10g and %.10g.",
                       sw_axis_name(grid, axis), position, ends[0], ends[1]);
    for (int side = 0; side < 2 && may_be_on_boundary; side++) {
      if (fabs(position - ends[side]) > slack || sw_is_pole(grid, axis, side)) continue;
      reduction->axis = axis;
      reduction->side = side;
    }
  }
  return PETSC_SUCCESS;
}

// Ghost points meet a nonlinear condition R = 0 only nearly, but the scheme takes a stated flux as it stands. So the
// operand loses the multiple of R that removes the condition's highest derivative, as rewrites/boundary_fluxes.c has
// it.
static PetscErrorCode put_in_condition(SwGraph *graph, const SwCondition *condition, SwExpr *operand) {
  SwExpr jet, slopes[2];
  int order;
  PetscCall(sw_highest_jet(graph, condition->equation, condition->field, condition->axis, &order));
  if (order < 1) return PETSC_SUCCESS;
  PetscCall(sw_differentiate_jets(graph, condition->axis, order, sw_leaf(graph, SW_OP_FIELD, condition->field), &jet));
  PetscCall(sw_partial(graph, *operand, jet, &slopes[0]));
  PetscCall(sw_partial(graph, condition->equation, jet, &slopes[1]));
  const SwExpr excess = sw_multiply(graph, sw_divide(graph, slopes[0], slopes[1]), condition->equation);
  *operand = sw_subtract(graph, *operand, sw_if(graph, slopes[1], excess, SW_ZERO));
  return PETSC_SUCCESS;
}

static PetscErrorCode discretise_on_surface(const SwProblem *problem, SwExpr operand, SwDiscreteReduction *item) {
  int order;
  if (!problem->domain || !problem->domain->patch_count)
    return sw_refuse(item->reduction.place, "There is no surface, since no `domain` cuts anything from the box.");
  PetscCall(sw_derivative_order(sw_problem_graph(problem), 1, &operand,
                                (SwDerivativeFilter){.field = SW_ANY, .axis = SW_ANY}, &order));
  if (order > 1)
    return sw_refuse(item->reduction.place, "On the surface of a domain there is no derivative beyond the first.");
  bool is_of_flow;
  PetscCall(sw_holds_flow(problem, operand, &is_of_flow));
  if (is_of_flow)
    return sw_refuse(item->reduction.place, "On the surface of a domain, the stresses of an incompressible flow are "
                                            "not known well enough. Take values at places, as in p(0.1, 0.2).");
  return sw_operand_on_surface(problem, item->reduction.kind, operand, &item->operand);
}

static PetscErrorCode discretise(SwDifferences *differences, SwDiscreteReduction *item) {
  SwGraph *graph = differences->graph;
  SwGridReduction *reduction = &item->reduction;
  SwExpr operand = sw_reduction_operand(graph, reduction->leaf);
  PetscCall(sw_check_derivative_order(graph, operand, reduction->place));
  if (reduction->axis == SW_SURFACE) return discretise_on_surface(differences->problem, operand, item);
  if (reduction->kind == SW_AT_PLACE)
    PetscCall(sw_check_place(differences->problem->domain, reduction->position, reduction->place));
  PetscCall(check_boundary(&differences->problem->grid, reduction));
  if (reduction->kind == SW_AT_PLACE) PetscCall(locate(graph, !(sw_uses(graph, operand) & SW_USES_RANDOM), reduction));
  item->operand = operand;
  if (sw_uses(graph, operand) & SW_USES_RANDOM) return PETSC_SUCCESS; // initial data, with nothing to discretise
  if (reduction->axis == SW_NO_BOUNDARY) {
    const bool adds_up = reduction->kind == SW_INTEGRAL || reduction->kind == SW_MEAN;
    PetscCall(sw_stagger_observable(differences, adds_up ? SW_INTEGRAND : SW_POINTS, operand, &operand));
    return sw_differences_at_points(differences, 1, &operand, &item->operand);
  }
  bool is_of_flow;
  PetscCall(sw_holds_flow(differences->problem, operand, &is_of_flow));
  if (is_of_flow) {
    PetscCall(sw_stagger_on_boundary(differences, reduction->axis, reduction->side, operand, &operand));
    return sw_differences_at_points(differences, 1, &operand, &item->operand);
  }
  PetscCall(sw_expand_to_jets(graph, operand, &operand));
  for (int n = 0; n < differences->problem->condition_count; n++) {
    const SwCondition *condition = &differences->problem->conditions[n];
    if (condition->is_general && condition->axis == reduction->axis && condition->side == reduction->side)
      PetscCall(put_in_condition(graph, condition, &operand));
  }
  return sw_value_at_boundary(differences, reduction->axis, reduction->side, operand, &item->operand);
}

// The reductions whose operands lead to the one at hand.
typedef struct Path {
  int number;
  const struct Path *outer;
} Path;

static PetscErrorCode gather(SwDifferences *differences, int count, const SwExpr *formulas, const Path *path,
                             SwDiscreteReductions *found);

static PetscErrorCode add(SwDifferences *differences, int number, const Path *path, SwDiscreteReductions *found) {
  SwDiscreteReduction item = {differences->problem->scope->reductions[number], .number = number};
  for (int n = 0; n < found->count; n++)
    if (found->items[n].number == number) return PETSC_SUCCESS;
  for (const Path *outer = path; outer; outer = outer->outer)
    if (outer->number == number)
      return sw_refuse(item.reduction.place,
                       "This needs values on a boundary whose condition needs this in turn. Such a condition can hold "
                       "values inside the domain and on other boundaries, and integrals without derivatives.");
  PetscCall(discretise(differences, &item));
  PetscCall(gather(differences, 1, &item.operand, &(Path){number, path}, found));
  PetscCall(PetscRealloc((found->count + 1) * sizeof item, &found->items));
  found->items[found->count++] = item;
  return sw_graph_check(differences->graph, item.reduction.place);
}

static PetscErrorCode gather(SwDifferences *differences, int count, const SwExpr *formulas, const Path *path,
                             SwDiscreteReductions *found) {
  SwList leaves;
  PetscErrorCode refusal = PETSC_SUCCESS;
  if (!(sw_uses_of_all(differences->graph, count, formulas) & SW_USES_REDUCTIONS)) return PETSC_SUCCESS;
  PetscCall(sw_collect(differences->graph, count, formulas, SW_OP_REDUCTION, &leaves));
  for (int i = 0; i < leaves.count && !refusal; i++)
    refusal = add(differences, differences->graph->nodes[leaves.items[i]].index, path, found);
  PetscCall(sw_list_destroy(&leaves));
  return refusal;
}

PetscErrorCode sw_discretise_reductions(SwDifferences *differences, int count, const SwExpr *formulas,
                                        SwDiscreteReductions *found) {
  return gather(differences, count, formulas, NULL, found);
}

PetscErrorCode sw_plan_reductions(const SwProblem *problem, const SwSetting *setting, SwEvaluationPlan *operands,
                                  SwEvaluationPlan *plan) {
  SwDifferences differences = sw_differences_for(problem);
  SwDiscreteReductions found = {0};
  PetscErrorCode refusal = PETSC_SUCCESS;
  differences.no_auxiliaries = true;
  for (const SwPlanStep *step = plan->steps; step < plan->steps + plan->step_count && !refusal; step++)
    if (step->formulas) refusal = sw_discretise_reductions(&differences, step->outputs, step->formulas, &found);
  PetscCall(PetscMalloc1(found.count, &plan->reductions));
  for (const SwDiscreteReduction *item = found.items; item < found.items + found.count && !refusal; item++) {
    SwEvaluationPlan *operand = &operands[item->number];
    if (!operand->step_count)
      PetscCall(sw_plan_from_differences(&differences, setting, 1, &item->operand, true, operand));
    plan->reductions[plan->reduction_count++] = (SwReductionStep){item->reduction, item->number, operand};
  }
  PetscCall(PetscFree(found.items));
  return refusal;
}

bool sw_rates_have_reductions(const SwProblem *problem) {
  if (problem->model) return false;
  const SwGraph *graph = sw_problem_graph(problem);
  unsigned uses = sw_uses_of_all(graph, sw_problem_fields(problem), problem->formulas[SW_WHOLE]);
  for (int n = 0; n < problem->condition_count; n++) uses |= sw_uses(graph, problem->conditions[n].equation);
  return uses & SW_USES_REDUCTIONS;
}
