#include "physics/formula/bounds.h"

PetscErrorCode sw_bounds_create(SwGraph *graph, int count, const SwExpr *roots, SwBounds *bounds) {
  PetscCall(sw_steps_create(graph, count, roots, SW_UNTIL_CONSTANT, &bounds->steps));
  PetscCall(PetscMalloc1(bounds->steps.count, &bounds->values));
  for (int n = 0; n < bounds->steps.count; n++) bounds->values[n] = sw_exactly(bounds->steps.nodes[n].value);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_bounds_destroy(SwBounds *bounds) {
  PetscCall(PetscFree(bounds->values));
  return sw_steps_destroy(&bounds->steps);
}

static SwInterval of_leaf(const SwNode *node, const SwRegion *region) {
  const SwInterval unknown = {-INFINITY, INFINITY};
  switch (node->op) {
  case SW_OP_TIME: return region->time;
  case SW_OP_COORDINATE: return region->space[node->index];
  case SW_OP_TIME_VARIATION: return sw_exactly(1);
  case SW_OP_FIELD: return region->fields ? region->fields[node->index] : unknown;
  case SW_OP_VARIATION: return region->rates ? region->rates[node->index] : unknown;
  default: return unknown;
  }
}

void sw_bounds_evaluate(SwBounds *bounds, const SwRegion *region) {
  SwInterval *values = bounds->values;
  for (int n = 0; n < bounds->steps.count; n++) {
    const SwNode *node = &bounds->steps.nodes[n];
    if (!(node->uses & SW_UNTIL_CONSTANT)) continue;
    if (!sw_is_pointwise(node->op)) values[n] = of_leaf(node, region);
    else if (node->op == SW_OP_MULTIPLY && node->argument[0] == node->argument[1])
      values[n] = sw_interval_square(values[node->argument[0]]);
    else {
      SwInterval arguments[3] = {0};
      for (int k = 0; k < sw_arity(node); k++) arguments[k] = values[node->argument[k]];
      values[n] = sw_interval_apply(node->op, arguments);
    }
  }
}

bool sw_bounds_know_leaves(const SwBounds *bounds, int field_count) {
  for (const SwNode *node = bounds->steps.nodes; node < bounds->steps.nodes + bounds->steps.count; node++) {
    const bool is_known = node->op == SW_OP_TIME || node->op == SW_OP_COORDINATE ||
                          (node->op == SW_OP_FIELD && node->index < field_count);
    if (node->uses & SW_UNTIL_CONSTANT && !sw_is_pointwise(node->op) && !is_known) return false;
  }
  return true;
}

void sw_bounds_mark_axes(const SwBounds *bounds, bool axes[3]) {
  for (int n = 0; n < bounds->steps.count; n++)
    if (bounds->steps.nodes[n].op == SW_OP_COORDINATE) axes[bounds->steps.nodes[n].index] = true;
}
