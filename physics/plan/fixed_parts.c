#include "physics/plan/fixed_parts.h"

#include "physics/formula/structure.h"

enum { MOST_PARTS = 4, CHANGES = SW_USES_FIELDS | SW_USES_TIME };

typedef struct {
  SwGraph *graph;
  int fields, count;
  SwExpr parts[MOST_PARTS]; // they take the slots after the fields
} Parts;

static int place_of(const Parts *parts, SwExpr e) {
  int n = 0;
  while (n < parts->count && parts->parts[n] != e) n++;
  return n;
}

static PetscErrorCode note_if_costly(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  Parts *parts = context;
  SwList nodes;
  bool costly = false;
  *image = e;
  if (sw_uses(parts->graph, e) & CHANGES || place_of(parts, e) < parts->count) return PETSC_SUCCESS;
  PetscCall(sw_graph_schedule(parts->graph, 1, &e, SW_VARIES_IN_ROW, &nodes));
  for (int i = 0; i < nodes.count; i++) {
    const SwNode *node = &parts->graph->nodes[nodes.items[i]];
    costly |= node->uses & SW_VARIES_IN_ROW &&
              (node->op == SW_OP_POWER || (node->op >= SW_OP_CBRT && node->op <= SW_OP_BESSEL));
  }
  if (costly && parts->count < MOST_PARTS) parts->parts[parts->count++] = e;
  return sw_list_destroy(&nodes);
}

static int moved(const Parts *parts, int slot) { return slot < parts->fields ? slot : slot + parts->count; }

static PetscErrorCode read_from_slot(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  const Parts *parts = context;
  SwNode node = parts->graph->nodes[e];
  const int place = place_of(parts, e);
  node.index = moved(parts, node.index);
  if (place < parts->count) *image = sw_leaf(parts->graph, SW_OP_FIELD, parts->fields + place);
  else if (node.op == SW_OP_FIELD) *image = sw_graph_node(parts->graph, node);
  else *image = sw_graph_rebuild(parts->graph, e, images);
  return PETSC_SUCCESS;
}

static PetscErrorCode add_reader(Parts *parts, SwPlanStep step, SwEvaluationPlan *plan) {
  for (int n = 0; n < step.read_count; n++) step.reads[n].slot = moved(parts, step.reads[n].slot);
  PetscCall(sw_plan_add_step(plan, step));
  for (int output = 0; output < step.outputs; output++) {
    SwExpr *formula = &step.formulas[output];
    SwList leaves;
    PetscCall(sw_graph_map(parts->graph, 1, &(SwExpr){*formula}, CHANGES, read_from_slot, parts, formula));
    PetscCall(sw_collect(parts->graph, 1, formula, SW_OP_FIELD, &leaves));
    for (int i = 0; i < leaves.count; i++) {
      const int slot = parts->graph->nodes[leaves.items[i]].index;
      if (slot < parts->fields || slot >= parts->fields + parts->count) continue;
      PetscCall(sw_plan_add_read(plan, (SwRead){output, .slot = slot}));
      sw_last_step(plan)->needs_tangent = true; // a coefficient does not vary with the fields
    }
    PetscCall(sw_list_destroy(&leaves));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_plan_keep_fixed_parts(SwGraph *graph, int fields, SwEvaluationPlan *plan) {
  Parts parts = {graph, .fields = fields};
  const SwEvaluationPlan old = *plan;
  const SwPlanStep *step, *end = old.steps + old.step_count;
  SwExpr same;
  for (step = old.steps; step < end; step++)
    for (int output = 0; output < step->outputs; output++)
      PetscCall(sw_graph_map(graph, 1, &step->formulas[output], CHANGES, note_if_costly, &parts, &same));
  if (!parts.count) return PETSC_SUCCESS;
  *plan = (SwEvaluationPlan){.slot_count = fields};
  for (step = old.steps; step->kind == SW_SOLVE; step++) PetscCall(sw_plan_add_step(plan, *step));
  for (int n = 0; n < parts.count; n++) {
    PetscCall(
        sw_plan_add_step(plan, (SwPlanStep){SW_LOCAL_KERNEL, .outputs = 1, .needs_tangent = true, .fixed = true}));
    PetscCall(PetscMalloc1(1, &sw_last_step(plan)->formulas));
    *sw_last_step(plan)->formulas = parts.parts[n];
  }
  for (; step < end; step++) PetscCall(add_reader(&parts, *step, plan));
  SwEvaluationPlan emptied = {.steps = old.steps, .reach = old.reach};
  PetscCall(sw_plan_destroy(&emptied));
  return sw_plan_finish(plan);
}
