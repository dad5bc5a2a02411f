#include "physics/plan/weights.h"

#include "physics/formula/calculus.h"
#include "physics/formula/structure.h"
#include "physics/plan/impulses.h"

// A state that is the same at every point, and one variation of it.
typedef struct {
  const SwSetting *setting;
  double t;
  const double *slots;
  SwNode varied;
} Background;

static double leaf_value(const void *context, const SwNode *leaf) {
  const Background *background = context;
  const SwNode *varied = &background->varied;
  switch (leaf->op) {
  case SW_OP_TIME: return background->t;
  case SW_OP_INVERSE_SPACING: return background->setting->inverse_spacing[leaf->index];
  case SW_OP_REDUCTION: return 1; // only weights that it is no factor of are used
  case SW_OP_REDUCTION_VARIATION: return 0;
  case SW_OP_FIELD: return background->slots[leaf->index];
  case SW_OP_VARIATION:
    return leaf->index == varied->index && !memcmp(leaf->offset, varied->offset, sizeof leaf->offset);
  default: // a coordinate
    return (background->setting->grid.lower[leaf->index] + background->setting->grid.upper[leaf->index]) / 2;
  }
}

// A run may ask again and again, so this does not count toward the graph's limit on work.
static PetscErrorCode linearise(SwGraph *graph, SwExpr e, SwOp leaf, SwExpr *variation, SwList *leaves) {
  const int64_t visits = graph->visits;
  graph->visits = 0;
  PetscCall(sw_variations(graph, 1, &e, SW_USES_FIELDS, variation));
  PetscCall(sw_collect(graph, 1, variation, leaf, leaves));
  graph->visits = visits;
  return sw_graph_check(graph, (SwPlace){.source = "the equations"});
}

static int by_slot_and_point(const void *first, const void *second) {
  const SwWeight *a = first, *b = second;
  if (a->slot != b->slot) return a->slot - b->slot;
  for (int axis = 2; axis >= 0; axis--)
    if (a->offset[axis] != b->offset[axis]) return a->offset[axis] - b->offset[axis];
  return 0;
}

// Adds to an output, which must be the last that has weights.
static PetscErrorCode add_weight(SwWeights *weights, int output, SwWeight weight) {
  int *end = &weights->starts[output + 1], n = weights->starts[output];
  while (n < *end && by_slot_and_point(&weights->at[n], &weight)) n++;
  if (n < *end) {
    weights->at[n].value += weight.value;
    return PETSC_SUCCESS;
  }
  PetscCall(PetscRealloc((*end + 1) * sizeof weight, &weights->at));
  weights->at[(*end)++] = weight;
  return PETSC_SUCCESS;
}

static void finish_output(SwWeights *weights, int output) {
  const int first = weights->starts[output], end = weights->starts[output + 1];
  int kept = first;
  for (int n = first; n < end; n++)
    if (weights->at[n].value != 0) weights->at[kept++] = weights->at[n];
  weights->starts[output + 1] = kept;
  if (kept > first) qsort(weights->at + first, kept - first, sizeof(SwWeight), by_slot_and_point);
}

// Also gives the step's own slots their values.
static PetscErrorCode differentiate_step(SwGraph *graph, const SwSetting *setting, const SwPlanStep *step, double t,
                                         double *slots, SwWeights *weights) {
  if (!step->formulas) return sw_impulse_responses(setting, step, t, slots, weights);
  Background background = {setting, t, .slots = slots};
  *weights = (SwWeights){0};
  PetscCall(PetscCalloc1(step->outputs + 1, &weights->starts));
  for (int output = 0; output < step->outputs; output++) {
    SwExpr variation;
    SwList leaves;
    weights->starts[output + 1] = weights->starts[output];
    PetscCall(linearise(graph, step->formulas[output], SW_OP_VARIATION, &variation, &leaves));
    for (int i = 0; i < leaves.count; i++) {
      const SwNode leaf = background.varied = graph->nodes[leaves.items[i]];
      SwWeight weight = {leaf.index, {leaf.offset[0], leaf.offset[1], leaf.offset[2]}, 0};
      PetscCall(sw_graph_values(graph, 1, &variation, leaf_value, &background, &weight.value));
      PetscCall(add_weight(weights, output, weight));
    }
    finish_output(weights, output);
    PetscCall(sw_list_destroy(&leaves));
  }
  return sw_graph_values(graph, step->outputs, step->formulas, leaf_value, &background, slots + step->first_slot);
}

PetscErrorCode sw_step_weights(SwGraph *graph, const SwSetting *setting, const SwPlanStep *step, SwWeights *weights) {
  double *slots;
  PetscCall(PetscCalloc1(step->first_slot + step->outputs, &slots));
  PetscCall(differentiate_step(graph, setting, step, 0, slots, weights));
  return PetscFree(slots);
}

// The chain rule: `by_slot` gains the outputs of a step whose own weights are given.
static PetscErrorCode compose(const SwPlanStep *step, const SwWeights *own, SwWeights *by_slot) {
  for (int output = 0, slot = step->first_slot; output < step->outputs; output++, slot++) {
    by_slot->starts[slot + 1] = by_slot->starts[slot];
    for (int outer = own->starts[output]; outer < own->starts[output + 1]; outer++) {
      const SwWeight *read = &own->at[outer];
      for (int inner = by_slot->starts[read->slot]; inner < by_slot->starts[read->slot + 1]; inner++) {
        SwWeight weight = by_slot->at[inner];
        for (int axis = 0; axis < 3; axis++) weight.offset[axis] += read->offset[axis];
        weight.value *= read->value;
        PetscCall(add_weight(by_slot, slot, weight));
      }
    }
    finish_output(by_slot, slot);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_plan_weights(SwGraph *graph, const SwSetting *setting, const SwEvaluationPlan *plan, int fields,
                               double t, const double *state, SwWeights *weights) {
  return sw_plan_group_weights(graph, setting, plan, fields, (SwFieldGroup){.count = fields}, t, state, weights);
}

PetscErrorCode sw_plan_group_weights(SwGraph *graph, const SwSetting *setting, const SwEvaluationPlan *plan, int fields,
                                     SwFieldGroup group, double t, const double *state, SwWeights *weights) {
  double *slots;
  *weights = (SwWeights){0};
  PetscCall(PetscCalloc1(plan->slot_count + 1, &weights->starts));
  if (!plan->step_count) return PETSC_SUCCESS;
  PetscCall(PetscCalloc1(plan->slot_count, &slots));
  for (int field = 0, n = 0; field < fields; field++) {
    slots[field] = state ? state[field] : 0;
    weights->starts[field + 1] = n;
    if (n < group.count && sw_group_field(group, n) == field)
      PetscCall(add_weight(weights, field, (SwWeight){.slot = n++, .value = 1}));
  }
  for (const SwPlanStep *step = plan->steps; step < plan->steps + plan->step_count; step++) {
    SwWeights own;
    if (step->kind == SW_SOLVE) continue;
    PetscCall(differentiate_step(graph, setting, step, t, slots, &own));
    PetscCall(compose(step, &own, weights));
    PetscCall(sw_weights_destroy(&own));
  }
  const int *last = weights->starts + plan->slot_count - group.count, first = *last;
  PetscCall(PetscArraymove(weights->at, weights->at + first, last[group.count] - first));
  for (int field = 0; field <= group.count; field++) weights->starts[field] = last[field] - first;
  return PetscFree(slots);
}

PetscErrorCode sw_plan_coefficients(SwGraph *graph, const SwEvaluationPlan *plan, bool *vary_in_space,
                                    SwDependence *on_slot) {
  *vary_in_space = false;
  PetscCall(PetscArrayzero(on_slot, plan->slot_count));
  for (int n = plan->step_count - 1; n >= 0; n--) {
    const SwPlanStep *step = &plan->steps[n];
    for (int output = 0; output < step->outputs; output++) {
      SwExpr variation;
      SwList leaves;
      PetscCall(linearise(graph, step->formulas[output], SW_OP_FIELD, &variation, &leaves));
      *vary_in_space |= !!(sw_uses(graph, variation) & SW_USES_SPACE);
      for (int i = 0; i < leaves.count; i++) {
        const SwNode *leaf = &graph->nodes[leaves.items[i]];
        const bool is_here = n == plan->step_count - 1 && !leaf->offset[0] && !leaf->offset[1] && !leaf->offset[2];
        on_slot[leaf->index] = PetscMax(on_slot[leaf->index], is_here ? SW_FROM_THE_POINT : SW_FROM_NEIGHBOURS);
      }
      PetscCall(sw_list_destroy(&leaves));
      // An auxiliary that is itself a coefficient passes on all that its value depends on.
      if (!on_slot[step->first_slot + output]) continue;
      *vary_in_space |= !!(sw_uses(graph, step->formulas[output]) & SW_USES_SPACE);
      for (const SwRead *read = step->reads; read < step->reads + step->read_count; read++)
        if (read->output == output) on_slot[read->slot] = SW_FROM_NEIGHBOURS;
    }
  }
  return PETSC_SUCCESS;
}
