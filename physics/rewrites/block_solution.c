// The blocks are the strongly connected components of the matched equations (Tarjan 1972; Duff and Reid 1978).
// Within a small linear one, unknowns are eliminated on pivots that are constant, and so never vanish.
#include "physics/rewrites/block_solution.h"

#include "physics/formula/calculus.h"
#include "physics/problem/naming.h"

#include <math.h>

enum { LARGEST_ELIMINATED = 24, SOLVED = INT32_MAX };

typedef struct {
  SwSemiExplicit *form;
  SwReduction *reduction;
  SwExpr *solutions; // by unknown; its own leaf until it is solved
  int *order, visited;
  SwDetermination *how;
  SwList stack, implicit; // of unknowns
} Solver;

// Its unknowns, and as many equations. Those that are eliminated move to the end.
typedef struct {
  int size, left;
  int *unknowns, *origins;
  SwExpr *residuals;
} Block;

static PetscErrorCode test_linearity(const SwSemiExplicit *form, const Block *block, const int *order, bool *linear) {
  const SwMatching *matching = &form->matching;
  *linear = true;
  for (int i = 0; i < block->size; i++) {
    const SwList *edges = &matching->edges[matching->equation_of[block->unknowns[i]]];
    for (int k = 0; k < edges->count && *linear; k++) {
      SwExpr slope;
      SwList held;
      if (order[edges->items[k]] == SOLVED) continue;
      PetscCall(sw_partial(form->graph, block->residuals[i], sw_unknown_leaf(form, edges->items[k]), &slope));
      PetscCall(sw_unknowns_in(form, slope, &held));
      for (int j = 0; j < held.count; j++) *linear &= order[held.items[j]] == SOLVED;
      PetscCall(sw_list_destroy(&held));
    }
    SwList inside; // a step, such as sign(w), leaves no trace in the slope
    PetscCall(sw_unknowns_in_functions(form, block->residuals[i], &inside));
    for (int j = 0; j < inside.count; j++) *linear &= order[inside.items[j]] == SOLVED;
    PetscCall(sw_list_destroy(&inside));
  }
  return PETSC_SUCCESS;
}

static void move_to_end(int *items, int position, int count) {
  const int item = items[position];
  items[position] = items[count - 1];
  items[count - 1] = item;
}

typedef struct {
  int row, column;
  SwExpr value; // SW_ZERO if there is none
  bool all_vanish;
} Pivot;

// The largest constant coefficient, or the only one. `scale` holds each unknown's largest constant coefficient so far.
static PetscErrorCode find_pivot(const SwSemiExplicit *form, const Block *block, double *scale, Pivot *pivot) {
  double largest = 0;
  *pivot = (Pivot){.all_vanish = true};
  for (int row = 0; row < block->left; row++)
    for (int column = 0; column < block->left; column++) {
      SwExpr slope;
      PetscCall(sw_partial(form->graph, block->residuals[row], sw_unknown_leaf(form, block->unknowns[column]), &slope));
      if (!sw_is_constant(form->graph, slope)) {
        pivot->all_vanish = false;
        if (block->left == 1) pivot->value = slope;
        continue;
      }
      const double size = fabs(form->graph->nodes[slope].value);
      if (size > fmax(largest, 1e-15 * scale[column])) largest = size, *pivot = (Pivot){row, column, slope, false};
      scale[column] = fmax(scale[column], size);
    }
  return PETSC_SUCCESS;
}

static PetscErrorCode eliminate(Solver *solver, Block *block) {
  const SwSemiExplicit *form = solver->form;
  SwGraph *graph = form->graph;
  double scale[LARGEST_ELIMINATED] = {0};
  for (Pivot pivot; block->left; block->left--) {
    PetscCall(find_pivot(form, block, scale, &pivot));
    if (pivot.all_vanish)
      return sw_refuse(form->problem->places[block->origins[0]],
                       "The equations are singular: in %s, terms cancel, so that a variable is left undetermined. "
                       "Look for an equation that repeats or contradicts others.",
                       sw_name_equations(form->problem, block->size, block->origins).text);
    if (pivot.value == SW_ZERO) break;
    const int unknown = block->unknowns[pivot.column];
    const SwExpr leaf = sw_unknown_leaf(form, unknown);
    SwExpr rest;
    PetscCall(sw_substitute(graph, block->residuals[pivot.row], leaf, SW_ZERO, &rest));
    solver->solutions[unknown] = sw_negate(graph, sw_divide(graph, rest, pivot.value));
    move_to_end(block->residuals, pivot.row, block->left);
    move_to_end(block->origins, pivot.row, block->left);
    move_to_end(block->unknowns, pivot.column, block->left);
    scale[pivot.column] = scale[block->left - 1];
    for (int i = 0; i < block->size; i++) {
      SwExpr *e = i < block->left - 1 ? &block->residuals[i] : &solver->solutions[block->unknowns[i]];
      PetscCall(sw_substitute(graph, *e, leaf, solver->solutions[unknown], e));
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode solve_block(Solver *solver, Block *block) {
  const SwSemiExplicit *form = solver->form;
  SwReduction *reduction = solver->reduction;
  bool linear;
  for (int i = 0; i < block->size; i++) {
    const int equation = form->matching.equation_of[block->unknowns[i]];
    block->residuals[i] = form->equations.items[equation];
    block->origins[i] = form->origins.items[equation];
  }
  PetscCall(test_linearity(form, block, solver->order, &linear));
  PetscCall(sw_replace_leaves(form->graph, form->fields + 1, solver->solutions, block->size, block->residuals));
  if (linear && block->size <= LARGEST_ELIMINATED) PetscCall(eliminate(solver, block));
  for (int i = 0; i < block->size; i++) {
    solver->order[block->unknowns[i]] = SOLVED;
    solver->how[block->unknowns[i]] = !block->left ? SW_BY_FORMULA : linear ? SW_BY_LINEAR_SOLVE : SW_BY_NEWTON;
    if (i >= block->left) continue;
    PetscCall(sw_list_append(&solver->implicit, block->unknowns[i]));
    PetscCall(sw_list_append(&reduction->residuals, block->residuals[i]));
    PetscCall(sw_list_append(&reduction->origins, block->origins[i]));
    PetscCall(sw_list_append(&reduction->guesses, form->guesses.items[block->unknowns[i]]));
  }
  if (!block->left) return PETSC_SUCCESS;
  PetscCall(sw_list_append(&reduction->block_ends, reduction->residuals.count));
  return sw_list_append(&reduction->block_is_linear, linear);
}

// *lowest is the earliest unknown on the stack that this one depends on.
static PetscErrorCode visit(Solver *solver, int unknown, int *lowest) {
  const SwMatching *matching = &solver->form->matching;
  const SwList *edges = &matching->edges[matching->equation_of[unknown]];
  const int first = solver->stack.count;
  *lowest = solver->order[unknown] = ++solver->visited;
  PetscCall(sw_list_append(&solver->stack, unknown));
  for (int k = 0; k < edges->count; k++) {
    int reached = solver->order[edges->items[k]];
    if (!reached) PetscCall(visit(solver, edges->items[k], &reached));
    *lowest = PetscMin(*lowest, reached);
  }
  if (*lowest < solver->order[unknown]) return PETSC_SUCCESS;
  const int size = solver->stack.count - first;
  Block block = {size, size, .unknowns = solver->stack.items + first};
  PetscCall(PetscMalloc2(size, &block.origins, size, &block.residuals));
  const PetscErrorCode refusal = solve_block(solver, &block);
  PetscCall(PetscFree2(block.origins, block.residuals));
  solver->stack.count = first;
  return refusal;
}

// Gives the implicit unknowns and the coupling their final leaves.
static PetscErrorCode renumber(const Solver *solver) {
  const SwSemiExplicit *form = solver->form;
  SwReduction *reduction = solver->reduction;
  const int count = form->guesses.count + 1;
  SwExpr *leaves;
  PetscCall(PetscCalloc1(count, &leaves));
  leaves[0] = sw_leaf(form->graph, SW_OP_FIELD, sw_reduction_coupling_slot(reduction, form->fields));
  for (int k = 0; k < solver->implicit.count; k++)
    leaves[1 + solver->implicit.items[k]] = sw_leaf(form->graph, SW_OP_FIELD, form->fields + k);
  PetscCall(sw_replace_leaves(form->graph, form->fields, leaves, count, solver->solutions - 1));
  PetscCall(
      sw_replace_leaves(form->graph, form->fields, leaves, reduction->residuals.count, reduction->residuals.items));
  return PetscFree(leaves);
}

static PetscErrorCode solve_all(Solver *solver) {
  const SwSemiExplicit *form = solver->form;
  for (int k = -1; k < form->guesses.count; k++) solver->solutions[k] = sw_unknown_leaf(form, k);
  for (int k = 0, lowest; k < form->guesses.count; k++)
    if (!solver->order[k]) PetscCall(visit(solver, k, &lowest));
  PetscCall(renumber(solver));
  for (int field = 0; field < form->fields; field++) {
    SwReducedField *reduced = &solver->reduction->fields[field];
    reduced->is_algebraic = form->unknown_of[field] != SW_UNMATCHED;
    if (reduced->is_algebraic) reduced->how = solver->how[form->unknown_of[field]];
    else if (sw_is_solved_for(form->problem, field)) reduced->how = SW_BY_PROJECTION;
    reduced->consistent = form->values[field];
    PetscCall(sw_replace_leaves(form->graph, form->fields, solver->solutions - 1, 1, &reduced->consistent));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_solve_blocks(SwSemiExplicit *form, SwReduction *reduction, SwExpr *solutions) {
  Solver solver = {form, reduction, .solutions = solutions + 1};
  PetscCall(PetscCalloc2(form->guesses.count, &solver.order, form->guesses.count, &solver.how));
  const PetscErrorCode refusal = solve_all(&solver);
  PetscCall(PetscFree2(solver.order, solver.how));
  PetscCall(sw_list_destroy(&solver.stack));
  PetscCall(sw_list_destroy(&solver.implicit));
  return refusal;
}
