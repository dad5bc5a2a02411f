// Pantelides' algorithm (1988). An equation that cannot be matched to an unknown is replaced by its derivative, and
// stays as an invariant. The equations that its search reached are kept beside their derivatives, whose unknowns are
// then the dummy derivatives of Mattsson and Söderlind (1993).
#include "physics/rewrites/index_reduction.h"

#include "physics/formula/calculus.h"
#include "physics/formula/structure.h"
#include "physics/problem/naming.h"
#include "physics/rewrites/block_solution.h"
#include "physics/rewrites/invariants.h"

enum { MOST_DIFFERENTIATIONS = 6 };

static SwExpr derivative_of_leaf(SwGraph *graph, SwExpr leaf, const void *context) {
  const SwSemiExplicit *form = context;
  const int index = graph->nodes[leaf].index;
  if (graph->nodes[leaf].op == SW_OP_TIME) return SW_ONE;
  if (index <= form->fields) return index < form->fields ? form->rates[index] : SW_ZERO;
  return sw_unknown_leaf(form, form->derivatives.items[index - form->fields - 1]);
}

static PetscErrorCode differentiate(const SwSemiExplicit *form, SwExpr e, SwExpr *derivative) {
  return sw_differentiate(form->graph, 1, &e, SW_USES_FIELDS | SW_USES_TIME, derivative_of_leaf, form, derivative);
}

// An unknown whose terms cancel is taken out, as where a source fixes the voltage across a capacitor.
static PetscErrorCode drop_cancelled(const SwSemiExplicit *form, SwExpr *e) {
  SwList held, inside;
  SwExpr coupled;
  PetscCall(sw_substitute(form->graph, *e, form->coupling, SW_ONE, &coupled));
  PetscCall(sw_unknowns_in(form, *e, &held));
  PetscCall(sw_unknowns_in_functions(form, *e, &inside));
  for (int i = 0; i < held.count; i++) {
    const SwExpr leaf = sw_unknown_leaf(form, held.items[i]);
    SwExpr slope = SW_ONE;
    bool is_inside = false;
    for (int k = 0; k < inside.count; k++) is_inside |= inside.items[k] == held.items[i];
    if (!is_inside) PetscCall(sw_partial(form->graph, coupled, leaf, &slope));
    if (!sw_is_constant(form->graph, slope) || form->graph->nodes[slope].value != 0) continue;
    PetscCall(sw_substitute(form->graph, coupled, leaf, SW_ZERO, &coupled));
    *e = coupled;
  }
  PetscCall(sw_list_destroy(&held));
  return sw_list_destroy(&inside);
}

static PetscErrorCode link_equation(SwSemiExplicit *form, int equation) {
  PetscCall(sw_list_destroy(&form->matching.edges[equation]));
  return sw_unknowns_in(form, form->equations.items[equation], &form->matching.edges[equation]);
}

// Adds to a list of matched unknowns all those that their equations lead to.
static PetscErrorCode close_over_equations(SwMatching *matching, SwList *unknowns) {
  matching->search++;
  for (int i = 0; i < unknowns->count; i++) matching->seen[unknowns->items[i]] = matching->search;
  for (int i = 0; i < unknowns->count; i++) {
    const SwList *edges = &matching->edges[matching->equation_of[unknowns->items[i]]];
    for (int k = 0; k < edges->count; k++) {
      const int unknown = edges->items[k];
      if (matching->seen[unknown] == matching->search || matching->equation_of[unknown] == SW_UNMATCHED) continue;
      matching->seen[unknown] = matching->search;
      PetscCall(sw_list_append(unknowns, unknown));
    }
  }
  return PETSC_SUCCESS;
}

// Gives these unknowns, and all that they depend on, derivatives that are unknowns with equations of their own.
static PetscErrorCode add_derivatives(SwSemiExplicit *form, SwList *unknowns) {
  const int first = form->guesses.count;
  PetscCall(close_over_equations(&form->matching, unknowns));
  if (first + unknowns->count > form->matching.unknown_count)
    return sw_refuse(form->problem->equations_place, "The constraints have an index above %d, which is the limit.",
                     MOST_DIFFERENTIATIONS + 1);
  for (int i = 0; i < unknowns->count; i++) {
    if (form->derivatives.items[unknowns->items[i]] != SW_UNMATCHED) continue;
    form->derivatives.items[unknowns->items[i]] = form->guesses.count;
    PetscCall(sw_add_unknown(form, SW_UNMATCHED));
  }
  for (int i = 0; i < unknowns->count; i++) {
    const int derivative = form->derivatives.items[unknowns->items[i]];
    const int equation = form->matching.equation_of[unknowns->items[i]], added = form->equations.count;
    SwExpr residual;
    if (derivative < first) continue;
    PetscCall(differentiate(form, form->equations.items[equation], &residual));
    PetscCall(sw_add_equation(form, residual, form->origins.items[equation]));
    form->orders.items[added] = form->orders.items[equation] + 1;
    PetscCall(link_equation(form, added));
    sw_matching_pair(&form->matching, added, derivative);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode refuse_singular(const SwSemiExplicit *form, int equation) {
  const int *origin = &form->origins.items[equation];
  return sw_refuse(form->problem->places[*origin],
                   "The equations are singular: %s determines no variable, even if it is differentiated %d times. "
                   "Look for an equation that repeats or contradicts others.",
                   sw_name_equations(form->problem, 1, origin).text, MOST_DIFFERENTIATIONS);
}

static PetscErrorCode match_equation(SwSemiExplicit *form, int equation, SwReduction *reduction, int *times) {
  for (*times = 0;; ++*times) {
    bool found;
    SwList held;
    PetscCall(drop_cancelled(form, &form->equations.items[equation]));
    PetscCall(link_equation(form, equation));
    PetscCall(sw_matching_augment(&form->matching, equation, &found));
    if (found) return PETSC_SUCCESS;
    if (*times == MOST_DIFFERENTIATIONS) return refuse_singular(form, equation);
    const SwExpr invariant = form->equations.items[equation];
    PetscCall(sw_list_append(&reduction->invariants, invariant));
    PetscCall(sw_list_append(&reduction->invariant_origins, form->origins.items[equation]));
    PetscCall(sw_unknowns_in(form, invariant, &held));
    const PetscErrorCode refusal = add_derivatives(form, &held);
    PetscCall(sw_list_destroy(&held));
    PetscCall(refusal);
    PetscCall(differentiate(form, invariant, &form->equations.items[equation]));
    PetscCall(sw_graph_check(form->graph, form->problem->equations_place));
  }
}

// An algebraic field needs one derivative more than the equations that it depends on have had.
static PetscErrorCode find_index(SwSemiExplicit *form, SwReduction *reduction) {
  SwList unknowns = {0};
  for (int field = 0; field < form->fields; field++)
    if (form->unknown_of[field] != SW_UNMATCHED) PetscCall(sw_list_append(&unknowns, form->unknown_of[field]));
  PetscCall(close_over_equations(&form->matching, &unknowns));
  for (int i = 0; i < unknowns.count; i++)
    reduction->index =
        PetscMax(reduction->index, form->orders.items[form->matching.equation_of[unknowns.items[i]]] + 1);
  return sw_list_destroy(&unknowns);
}

static PetscErrorCode analyse(SwSemiExplicit *form, SwReduction *reduction) {
  const int count = form->equations.count, room = 2 * (MOST_DIFFERENTIATIONS + 2) * count;
  PetscCall(sw_matching_create(room, room, &form->matching));
  for (int equation = 0, times; equation < count; equation++) {
    PetscCall(match_equation(form, equation, reduction, &times));
    form->orders.items[equation] = times;
    reduction->index = PetscMax(reduction->index, times);
    for (int depth = times; depth > 0; depth--) PetscCall(sw_list_append(&reduction->invariant_depths, depth));
  }
  return find_index(form, reduction);
}

// The fields' rates are the derivatives of their values.
static PetscErrorCode state_rates(SwSemiExplicit *form, SwExpr *rates) {
  SwList algebraic = {0};
  for (int field = 0; field < form->fields; field++)
    if (form->unknown_of[field] != SW_UNMATCHED) PetscCall(sw_list_append(&algebraic, form->unknown_of[field]));
  const PetscErrorCode refusal = add_derivatives(form, &algebraic);
  PetscCall(sw_list_destroy(&algebraic));
  PetscCall(refusal);
  for (int field = 0; field < form->fields; field++) PetscCall(differentiate(form, form->values[field], &rates[field]));
  return PETSC_SUCCESS;
}

static PetscErrorCode solve(SwSemiExplicit *form, SwReduction *reduction, SwExpr *solutions) {
  SwProblem *problem = form->problem;
  SwGraph *graph = form->graph;
  SwExpr *rates = problem->formulas[SW_WHOLE];
  PetscCall(sw_solve_blocks(form, reduction, solutions));
  if (reduction->keeps_mass) return PETSC_SUCCESS;
  PetscCall(
      sw_replace_leaves(graph, form->fields, solutions, reduction->invariants.count, reduction->invariants.items));
  PetscCall(sw_replace_leaves(graph, form->fields, solutions, form->fields, rates));
  PetscCall(sw_replace_leaves(graph, sw_reduction_coupling_slot(reduction, form->fields), (SwExpr[]){SW_ONE},
                              form->fields, rates));
  for (int field = 0; field < form->fields; field++)
    problem->equations[field].left = problem->equations[field].conserved = SW_ZERO;
  return sw_note_what_invariants_hold(problem);
}

// Schemes that take a mass matrix keep the sum of a nonlinear θ as closely as they solve their stages, and pass where
// its slope is 0.
static PetscErrorCode would_gain_by_mass(const SwProblem *problem, bool *gains) {
  *gains = false;
  for (int field = 0; field < sw_problem_fields(problem); field++) {
    SwLinearity linearity;
    PetscCall(sw_linearity(sw_problem_graph(problem), 1, &problem->equations[field].conserved, &linearity));
    *gains |= linearity > SW_COEFFICIENTS_IN_SPACE;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode start_reduction(SwProblem *problem) {
  PetscCall(sw_reduction_destroy(&problem->reduction));
  PetscCall(PetscNew(&problem->reduction));
  return PetscCalloc1(sw_problem_fields(problem), &problem->reduction->fields);
}

// The constraints are solved for the fields that they are paired with, to give the initial values.
static PetscErrorCode keep_mass(SwProblem *problem, SwSemiExplicit *form) {
  const int index = form->is_degenerate || form->has_switches ? 1 : problem->reduction->index;
  PetscCall(start_reduction(problem));
  problem->reduction->keeps_mass = true;
  PetscCall(sw_semi_explicit_destroy(form));
  PetscCall(sw_semi_explicit_create(problem, true, form));
  PetscCall(sw_matching_create(form->equations.count, form->equations.count, &form->matching));
  for (int equation = 0; equation < form->equations.count; equation++) {
    const int *origin = &form->origins.items[equation];
    bool found;
    PetscCall(link_equation(form, equation));
    PetscCall(sw_matching_augment(&form->matching, equation, &found));
    if (!found)
      return sw_refuse(problem->places[*origin],
                       "With a mass matrix that varies and is singular, the index must be 1, but %s holds no variable "
                       "that is solved for. Give the quantity under dt(...) a name and an equation of its own.",
                       sw_name_equations(problem, 1, origin).text);
  }
  problem->reduction->index = index;
  return PETSC_SUCCESS;
}

static PetscErrorCode reduce(SwProblem *problem, SwSemiExplicit *form) {
  SwExpr *solutions;
  bool gains;
  PetscCall(start_reduction(problem));
  PetscCall(sw_semi_explicit_create(problem, false, form));
  PetscCall(would_gain_by_mass(problem, &gains));
  if (!form->is_degenerate) PetscCall(analyse(form, problem->reduction));
  const bool wants_mass = (gains || form->has_switches) && problem->goal != SW_EVOLVE_WITHOUT_MASS;
  if (form->is_degenerate || (wants_mass && !problem->reduction->invariants.count)) PetscCall(keep_mass(problem, form));
  else PetscCall(state_rates(form, problem->formulas[SW_WHOLE]));
  PetscCall(PetscMalloc1(form->guesses.count + 1, &solutions));
  const PetscErrorCode refusal = solve(form, problem->reduction, solutions);
  PetscCall(PetscFree(solutions));
  return refusal;
}

PetscErrorCode sw_rewrite_index_reduction(SwProblem *problem) {
  SwSemiExplicit form = {0};
  bool is_plain = true;
  for (int field = 0; field < sw_problem_fields(problem); field++)
    is_plain &= problem->equations[field].left == SW_ZERO && !problem->equations[field].is_solved_for;
  if (is_plain || problem->grid.dimension || problem->goal == SW_FIND_STEADY_STATE) return PETSC_SUCCESS;
  const PetscErrorCode refusal = reduce(problem, &form);
  PetscCall(sw_semi_explicit_destroy(&form));
  return refusal;
}
