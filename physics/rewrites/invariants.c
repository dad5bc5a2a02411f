// The fields that are fixed are the square part of the Dulmage–Mendelsohn decomposition (1958).
#include "physics/rewrites/invariants.h"

#include "physics/formula/structure.h"
#include "physics/problem/matching.h"

// The fields that an invariant holds, also by way of implicit unknowns.
static PetscErrorCode find_fields(const SwProblem *problem, SwExpr invariant, SwList *fields) {
  SwGraph *graph = sw_problem_graph(problem);
  const SwList *residuals = &problem->reduction->residuals;
  const int size = sw_problem_fields(problem);
  SwList pending = {0}, leaves;
  bool *seen;
  PetscCall(PetscCalloc1(size + residuals->count, &seen));
  PetscCall(sw_list_append(&pending, invariant));
  for (int next = 0; next < pending.count; next++) {
    PetscCall(sw_collect(graph, 1, &pending.items[next], SW_OP_FIELD, &leaves));
    for (int i = 0; i < leaves.count; i++) {
      const int index = graph->nodes[leaves.items[i]].index;
      if (index >= size + residuals->count || seen[index]) continue;
      seen[index] = true;
      PetscCall(index < size ? sw_list_append(fields, index)
                             : sw_list_append(&pending, residuals->items[index - size]));
    }
    PetscCall(sw_list_destroy(&leaves));
  }
  PetscCall(sw_list_destroy(&pending));
  return PetscFree(seen);
}

// A matched field is left free if its invariant holds one that is.
static void find_prescribed(const SwMatching *matching, SwReducedField *fields) {
  for (int field = 0; field < matching->unknown_count; field++)
    fields[field].is_prescribed = matching->equation_of[field] != SW_UNMATCHED;
  for (bool has_changed = true; has_changed;) {
    has_changed = false;
    for (int field = 0; field < matching->unknown_count; field++) {
      if (!fields[field].is_prescribed) continue;
      const SwList *held = &matching->edges[matching->equation_of[field]];
      for (int k = 0; k < held->count; k++) fields[field].is_prescribed &= fields[held->items[k]].is_prescribed;
      has_changed |= !fields[field].is_prescribed;
    }
  }
}

PetscErrorCode sw_note_what_invariants_hold(SwProblem *problem) {
  SwReduction *reduction = problem->reduction;
  SwMatching matching;
  bool found;
  PetscCall(sw_matching_create(reduction->invariants.count, sw_problem_fields(problem), &matching));
  for (int i = 0; i < reduction->invariants.count; i++) {
    const SwList *held = &matching.edges[i];
    PetscCall(find_fields(problem, reduction->invariants.items[i], &matching.edges[i]));
    PetscCall(sw_matching_augment(&matching, i, &found));
    for (int k = 0; k < held->count; k++) {
      SwReducedField *field = &reduction->fields[held->items[k]];
      field->depth = PetscMax(field->depth, reduction->invariant_depths.items[i]);
    }
  }
  find_prescribed(&matching, reduction->fields);
  for (int field = 0; field < sw_problem_fields(problem); field++)
    if (reduction->fields[field].is_prescribed && !reduction->fields[field].is_algebraic)
      reduction->fields[field].how = SW_BY_PROJECTION;
  return sw_matching_destroy(&matching);
}
