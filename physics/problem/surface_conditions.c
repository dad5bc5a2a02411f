#include "physics/problem/surface_conditions.h"

#include "physics/formula/jets.h"
#include "physics/formula/structure.h"
#include "physics/problem/elimination.h"
#include "physics/problem/flow.h"
#include "physics/problem/general_conditions.h"

PetscErrorCode sw_problem_read_domain(SwProblem *problem, SwText text) {
  SwList upwinds;
  if (problem->model)
    return sw_refuse(text.place, "A domain needs typed equations, and %s is a model in C.", problem->name);
  PetscCall(sw_collect(sw_problem_graph(problem), sw_problem_fields(problem), problem->formulas[SW_WHOLE], SW_OP_UPWIND,
                       &upwinds));
  int eliminated;
  PetscCall(sw_count_eliminated(problem, &eliminated));
  const bool may_be_flow = !eliminated && sw_is_solved_for(problem, sw_problem_fields(problem) - 1);
  const int band = upwinds.count || may_be_flow ? 2 : 1;
  PetscCall(sw_list_destroy(&upwinds));
  return sw_domain_create(problem->scope, &problem->grid, text, band, &problem->domain);
}

const SwSurfaceCondition *sw_surface_condition_of(const SwProblem *problem, int field) {
  for (int n = 0; n < problem->surface_count; n++)
    if (problem->surface[n].field == field) return &problem->surface[n];
  return NULL;
}

static PetscErrorCode order_of(const SwProblem *problem, int field, int *order) {
  return sw_derivative_order(sw_problem_graph(problem), sw_problem_fields(problem), problem->formulas[SW_WHOLE],
                             (SwDerivativeFilter){.field = field, .axis = SW_ANY}, order);
}

// As sw_claim_condition.
static PetscErrorCode claim_condition(const SwProblem *problem, const SwSurfaceCondition *condition, SwClaim *claim) {
  SwGraph *graph = sw_problem_graph(problem);
  SwList jets;
  int best = -1, highest = 0;
  *claim = (SwClaim){0};
  PetscCall(sw_collect(graph, 1, &condition->equation, SW_OP_FIELD, &jets));
  for (int i = 0, order; i < jets.count; i++) {
    const SwNode jet = graph->nodes[jets.items[i]];
    const int own = jet.offset[0] + jet.offset[1] + jet.offset[2];
    PetscCall(order_of(problem, jet.index, &order));
    const int rank = 4 * own + 2 * (order > 0) + !sw_surface_condition_of(problem, jet.index);
    highest = PetscMax(highest, own);
    if (rank == best && jet.index != claim->field) claim->claimants++;
    if (rank > best) *claim = (SwClaim){1, jet.index}, best = rank;
  }
  PetscCall(sw_list_destroy(&jets));
  if (best < 0)
    return sw_refuse(condition->place,
                     "The condition on the surface holds no field. Write it as u = ... or dn(u) = ...");
  return highest < 2 ? PETSC_SUCCESS
                     : sw_refuse(condition->place,
                                 "A condition on the surface may hold no derivative beyond the first. Give the second "
                                 "derivative a field of its own, as in w = lap(u), and put the condition on w.");
}

static PetscErrorCode append(SwProblem *problem, SwSurfaceCondition condition, int field) {
  if (sw_surface_condition_of(problem, field))
    return condition.if_needed || condition.equation == SW_ZERO
               ? PETSC_SUCCESS
               : sw_refuse(condition.place, "'%s' has too many conditions on the surface: it takes one.",
                           sw_scope_field(problem->scope, field)->typed.text);
  condition.field = field;
  condition.if_needed |= condition.equation == SW_ZERO;
  PetscCall(PetscRealloc((problem->surface_count + 1) * sizeof condition, &problem->surface));
  problem->surface[problem->surface_count++] = condition;
  return PETSC_SUCCESS;
}

// A condition that several fields have a claim on waits until the others are placed.
PetscErrorCode sw_place_surface_conditions(SwProblem *problem, int count, SwSurfaceCondition *list) {
  const int earlier = problem->surface_count;
  for (int turn = 0; turn < 2; turn++)
    for (SwSurfaceCondition *c = list; c < list + count; c++) {
      SwClaim claim;
      if (c->equation == SW_ZERO && c->outflow) continue;
      if (!turn) PetscCall(sw_expand_to_jets(sw_problem_graph(problem), c->equation, &c->equation));
      else if (c->field >= 0) continue;
      PetscCall(claim_condition(problem, c, &claim));
      c->field = claim.claimants > 1 && !turn ? -1 : claim.field;
      if (c->field < 0) continue;
      const SwSurfaceCondition *rival = sw_surface_condition_of(problem, c->field);
      if (rival && rival >= problem->surface + earlier) c->if_needed = false;
      PetscCall(append(problem, *c, c->field));
    }
  for (const SwSurfaceCondition *c = list; c < list + count; c++)
    for (int field = 0; c->equation == SW_ZERO && field < sw_problem_fields(problem); field++)
      PetscCall(append(problem, *c, field));
  return PETSC_SUCCESS;
}

static PetscErrorCode check_field(const SwProblem *problem, int field) {
  const SwSurfaceCondition *condition = sw_surface_condition_of(problem, field);
  const char *u = sw_scope_field(problem->scope, field)->typed.text;
  int order;
  for (int axis = 0; axis < problem->grid.dimension; axis++) {
    PetscCall(sw_order_in_left_sides(problem, field, axis, &order));
    if (order)
      return sw_refuse(problem->domain->place,
                       "A domain allows no derivative in space inside dt(...), and '%s' has one.", u);
  }
  PetscCall(order_of(problem, field, &order));
  if (condition && !order && !condition->if_needed)
    return sw_refuse(condition->place,
                     "'%s' takes no condition on the surface, since the equations have no derivative of it in space.",
                     u);
  if (condition || !order || !problem->domain->patch_count || (order == 1 && problem->surface_count))
    return PETSC_SUCCESS;
  return sw_refuse(problem->boundary_place,
                   "'%s' has no condition on the domain's surface. Give one under `boundary`, such as "
                   "`surface: %s = 0` or `surface: dn(%s) = 0`.",
                   u, u, u);
}

PetscErrorCode sw_check_domain(const SwProblem *problem) {
  if (!problem->domain) return PETSC_SUCCESS;
  if (sw_has_noise(problem)) return sw_refuse(problem->domain->place, "A domain does not work with noise.");
  bool clashes = sw_scope_find_field(problem->scope, "inside") >= 0;
  for (int n = 0; n < problem->saved_count; n++) clashes |= !strcmp(problem->saved[n].name, "inside");
  if (clashes)
    return sw_refuse(problem->domain->place, "Snapshots store the domain as `inside`. Give the field another name.");
  for (int field = 0; field < sw_problem_fields(problem); field++)
    if (!sw_belongs_to_flow(problem, field)) PetscCall(check_field(problem, field));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_amend_for_domain(const SwProblem *problem, SwTraits *traits) {
  if (!problem->domain) return PETSC_SUCCESS;
  SwGraph *graph = sw_problem_graph(problem);
  traits->stiff_is_uniform = traits->nonstiff_is_uniform = false;
  for (const SwSurfaceCondition *c = problem->surface; c < problem->surface + problem->surface_count; c++) {
    int order;
    traits->depends_on_time |= !!(sw_uses(graph, c->equation) & SW_USES_TIME);
    PetscCall(sw_derivative_order(graph, sw_problem_fields(problem), problem->formulas[SW_STIFF],
                                  (SwDerivativeFilter){.field = c->field, .axis = SW_ANY}, &order));
    if (order) PetscCall(sw_amend_stiff_part(graph, c->equation, traits));
  }
  return PETSC_SUCCESS;
}
