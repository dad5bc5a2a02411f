#include "physics/problem/elimination.h"

#include "physics/formula/structure.h"
#include "physics/problem/renumbering.h"

PetscErrorCode sw_mark_fields(SwGraph *graph, int count, const SwExpr *roots, bool *read) {
  SwList leaves, all = {0};
  for (int i = 0; i < count; i++) PetscCall(sw_list_append(&all, roots[i]));
  PetscCall(sw_append_operands(graph, &all));
  PetscCall(sw_collect(graph, all.count, all.items, SW_OP_FIELD, &leaves));
  PetscCall(sw_list_destroy(&all));
  for (int i = 0; i < leaves.count; i++) read[graph->nodes[leaves.items[i]].index] = true;
  return sw_list_destroy(&leaves);
}

PetscErrorCode sw_holds_fields(SwGraph *graph, int count, const SwExpr *roots, int first, int end, bool *holds) {
  SwList leaves;
  PetscCall(sw_collect(graph, count, roots, SW_OP_FIELD, &leaves));
  *holds = false;
  for (int i = 0; i < leaves.count; i++) {
    const int field = graph->nodes[leaves.items[i]].index;
    *holds |= field >= first && field < end;
  }
  return sw_list_destroy(&leaves);
}

// Wherever they stand among the fields. A rewrite may yet give a constraint its field, as it does for a pressure.
static PetscErrorCode count_eliminable(const SwProblem *problem, bool is_rewritten, int *count) {
  const int fields = sw_problem_fields(problem);
  int solved = 0;
  *count = 0;
  if (problem->model || !problem->grid.dimension) return PETSC_SUCCESS;
  for (int field = 0; field < fields; field++) {
    bool can = problem->equations[field].left == SW_ZERO;
    if (can && is_rewritten && sw_is_solved_for(problem, field))
      PetscCall(
          sw_holds_fields(sw_problem_graph(problem), 1, &problem->formulas[SW_WHOLE][field], field, field + 1, &can));
    if (!can) return PETSC_SUCCESS;
    solved += sw_is_solved_for(problem, field);
  }
  if (solved < fields) *count = solved;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_count_eliminated(const SwProblem *problem, int *count) {
  PetscCall(count_eliminable(problem, true, count));
  for (int n = 1; n <= *count; n++)
    if (!sw_is_solved_for(problem, sw_problem_fields(problem) - n)) *count = 0;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_order_for_elimination(SwProblem *problem) {
  const int fields = sw_problem_fields(problem);
  int eliminable = 0, in_order = 0, *order;
  PetscCall(count_eliminable(problem, false, &eliminable));
  while (in_order < eliminable && sw_is_solved_for(problem, fields - 1 - in_order)) in_order++;
  if (in_order == eliminable) return PETSC_SUCCESS;
  PetscCall(PetscMalloc1(fields, &order));
  for (int field = 0, next[] = {0, fields - eliminable}; field < fields; field++)
    order[next[sw_is_solved_for(problem, field)]++] = field;
  PetscCall(sw_problem_reorder_fields(problem, order));
  return PetscFree(order);
}

enum { ABSENT = -1000 };

// The most derivatives of the state in some formulas, given those in each field. One field is left out.
static PetscErrorCode order_through(const SwProblem *problem, int count, const SwExpr *roots, const int *in_field,
                                    int left_out, int *order) {
  SwGraph *graph = sw_problem_graph(problem);
  bool *read;
  PetscCall(PetscCalloc1(sw_problem_fields(problem), &read));
  PetscCall(sw_mark_fields(graph, count, roots, read));
  *order = ABSENT;
  for (int field = 0, taken = 0; field < sw_problem_fields(problem); field++) {
    if (!read[field] || field == left_out) continue;
    PetscCall(sw_derivative_order(graph, count, roots, (SwDerivativeFilter){.field = field, .axis = SW_ANY}, &taken));
    *order = PetscMax(*order, taken + in_field[field]);
  }
  return PetscFree(read);
}

PetscErrorCode sw_order_in_state(const SwProblem *problem, const SwExpr *rates, int *order) {
  SwGraph *graph = sw_problem_graph(problem);
  const int fields = sw_problem_fields(problem);
  int eliminated, *in_field;
  PetscCall(sw_count_eliminated(problem, &eliminated));
  if (!eliminated)
    return sw_derivative_order(graph, fields, rates, (SwDerivativeFilter){.field = SW_ANY, .axis = SW_ANY}, order);
  PetscCall(PetscCalloc1(fields, &in_field));
  for (int field = fields - eliminated; field < fields; field++) in_field[field] = ABSENT;
  for (int round = 0, changed = 1; changed && round < eliminated; round++) {
    changed = 0;
    for (int field = fields - eliminated, own = 0, others = 0; field < fields; field++) {
      const SwExpr *residual = &problem->formulas[SW_WHOLE][field];
      PetscCall(sw_derivative_order(graph, 1, residual, (SwDerivativeFilter){.field = field, .axis = SW_ANY}, &own));
      PetscCall(order_through(problem, 1, residual, in_field, field, &others));
      changed += in_field[field] != others - own;
      in_field[field] = others - own;
    }
  }
  PetscCall(order_through(problem, fields - eliminated, rates, in_field, SW_ANY, order));
  *order = PetscMax(*order, 0);
  return PetscFree(in_field);
}
