#include "physics/formula/grid_reduction.h"

#include "physics/formula/structure.h"

const char *sw_reduction_name(SwReductionKind kind) {
  static const char *const names[] = {"integral", "mean", "max", "min", ""};
  return names[kind];
}

PetscErrorCode sw_append_operands(SwGraph *graph, SwList *expressions) {
  const int given = expressions->count;
  for (int first = 0, end; first < (end = expressions->count); first = end) {
    SwList leaves;
    if (!(sw_uses_of_all(graph, end - first, expressions->items + first) & SW_USES_REDUCTIONS)) break;
    PetscCall(sw_collect(graph, end - first, expressions->items + first, SW_OP_REDUCTION, &leaves));
    for (int i = 0; i < leaves.count; i++) {
      const SwExpr operand = sw_reduction_operand(graph, leaves.items[i]);
      int n = given;
      while (n < expressions->count && expressions->items[n] != operand) n++;
      if (n == expressions->count) PetscCall(sw_list_append(expressions, operand));
    }
    PetscCall(sw_list_destroy(&leaves));
  }
  return PETSC_SUCCESS;
}
