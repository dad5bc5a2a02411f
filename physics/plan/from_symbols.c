#include "physics/plan/from_symbols.h"

#include "physics/domain/domain.h"
#include "physics/formula/structure.h"
#include "physics/plan/cut_stencils.h"
#include "physics/plan/flux_differences.h"
#include "physics/plan/weights.h"
#include "physics/problem/flow.h"
#include "physics/problem/left_side.h"

typedef struct {
  SwGraph *graph;
  const SwSetting *setting;
  SwDifferences differences;
  int state_count; // of the fields that have rates
  bool by_weights; // constant stencils get no kernel
  int *slots;      // by the index of a field or an auxiliary, for the quantity at hand; -1 if it is not needed
} Planner;

static PetscErrorCode mark_reads(Planner *planner, int count, const SwExpr *outputs) {
  SwList reads;
  PetscCall(sw_collect(planner->graph, count, outputs, SW_OP_FIELD, &reads));
  for (int i = 0; i < reads.count; i++) planner->slots[planner->graph->nodes[reads.items[i]].index] = 0;
  return sw_list_destroy(&reads);
}

static PetscErrorCode assign_slots(Planner *planner, int count, const SwExpr *outputs) {
  const SwList *auxiliaries = &planner->differences.auxiliaries;
  const int fields = planner->differences.field_count, total = fields + auxiliaries->count;
  PetscCall(PetscMalloc1(total, &planner->slots));
  for (int i = 0; i < total; i++) planner->slots[i] = -1;
  PetscCall(mark_reads(planner, count, outputs));
  for (int i = total - 1; i >= fields; i--)
    if (planner->slots[i] == 0) PetscCall(mark_reads(planner, 1, &auxiliaries->items[i - fields]));
  for (int i = 0, next = 0; i < total; i++)
    if (i < fields || planner->slots[i] == 0) planner->slots[i] = next++;
  return PETSC_SUCCESS;
}

static PetscErrorCode read_from_slot(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  const Planner *planner = context;
  SwNode node = planner->graph->nodes[e];
  if (node.op == SW_OP_FIELD) node.index = planner->slots[node.index];
  *image = node.op == SW_OP_FIELD ? sw_graph_node(planner->graph, node) : sw_graph_rebuild(planner->graph, e, images);
  return PETSC_SUCCESS;
}

// One read for each slot in an output.
static PetscErrorCode add_reads(SwGraph *graph, int output, SwEvaluationPlan *plan) {
  SwList leaves;
  PetscCall(sw_collect(graph, 1, &sw_last_step(plan)->formulas[output], SW_OP_FIELD, &leaves));
  while (leaves.count) {
    SwRead read = {output, .slot = graph->nodes[leaves.items[0]].index};
    const int count = leaves.count;
    leaves.count = 0;
    for (int i = 0; i < count; i++) {
      const SwNode *leaf = &graph->nodes[leaves.items[i]];
      const int *offset = leaf->offset;
      const SwShape shape = {{abs(offset[0]), abs(offset[1]), abs(offset[2])},
                             .box = !!offset[0] + !!offset[1] + !!offset[2] > 1};
      if (leaf->index == read.slot) sw_shape_include(&read.shape, &shape);
      else leaves.items[leaves.count++] = leaves.items[i];
    }
    PetscCall(sw_plan_add_read(plan, read));
  }
  return sw_list_destroy(&leaves);
}

static PetscErrorCode add_step(Planner *planner, int count, const SwExpr *outputs, bool is_rate,
                               SwEvaluationPlan *plan) {
  SwLinearity linearity = SW_NONLINEAR;
  PetscCall(sw_plan_add_step(plan, (SwPlanStep){SW_LOCAL_KERNEL, .outputs = count}));
  SwPlanStep *step = sw_last_step(plan);
  PetscCall(PetscMalloc1(count, &step->formulas));
  if (!planner->differences.auxiliaries.count) PetscCall(PetscArraycpy(step->formulas, outputs, count));
  else PetscCall(sw_graph_map(planner->graph, count, outputs, SW_USES_FIELDS, read_from_slot, planner, step->formulas));
  PetscCall(sw_strict_linearity(planner->graph, count, step->formulas, &linearity));
  step->needs_tangent = is_rate && linearity > SW_COEFFICIENTS_IN_SPACE;
  step->uniform = linearity == SW_CONSTANT_COEFFICIENTS;
  for (int output = 0; output < count; output++) PetscCall(add_reads(planner->graph, output, plan));
  if (!planner->by_weights || linearity > SW_CONSTANT_COEFFICIENTS) return PETSC_SUCCESS;
  step->kind = SW_WEIGHTED_SUM;
  return sw_step_weights(planner->graph, planner->setting, step, &step->weights);
}

static PetscErrorCode add_steps(Planner *planner, int count, const SwExpr *outputs, bool is_rate,
                                SwEvaluationPlan *plan) {
  const SwList *auxiliaries = &planner->differences.auxiliaries;
  const int fields = planner->differences.field_count;
  PetscCall(assign_slots(planner, count, outputs));
  const SwList *joined = &planner->differences.joined;
  SwList together = {0};
  for (int k = 0, next = 0; k < auxiliaries->count; k++) {
    if (planner->slots[fields + k] >= 0) PetscCall(sw_list_append(&together, auxiliaries->items[k]));
    if (next < joined->count && joined->items[next] == k + 1) {
      next++;
    } else if (together.count) {
      PetscCall(add_step(planner, together.count, together.items, is_rate, plan));
      together.count = 0;
    }
  }
  PetscCall(sw_list_destroy(&together));
  PetscCall(add_step(planner, count, outputs, is_rate, plan));
  return PetscFree(planner->slots);
}

static PetscErrorCode plan_quantity(Planner *planner, SwQuantity quantity, const SwExpr *outputs,
                                    SwEvaluationPlan *plan) {
  const bool is_maximum = quantity >= SW_RADIUS_BOUND;
  if (is_maximum && sw_is_constant(planner->graph, *outputs))
    return sw_plan_add_step(plan, (SwPlanStep){SW_MAXIMUM, .least = planner->graph->nodes[*outputs].value});
  PetscCall(
      add_steps(planner, sw_quantity_size(quantity, planner->state_count), outputs, quantity <= SW_WHOLE_RATE, plan));
  return is_maximum ? sw_plan_add_maximum(plan) : PETSC_SUCCESS;
}

SwDifferences sw_differences_for(const SwProblem *problem) {
  return (SwDifferences){.graph = sw_problem_graph(problem),
                         .problem = problem,
                         .order = problem->grid.order,
                         .field_count = sw_problem_fields(problem)};
}

PetscErrorCode sw_plan_from_differences(const SwDifferences *differences, const SwSetting *setting, int count,
                                        const SwExpr *outputs, bool with_tangent, SwEvaluationPlan *plan) {
  Planner planner = {differences->graph, setting, .differences = *differences};
  *plan = (SwEvaluationPlan){.slot_count = differences->field_count};
  PetscCall(add_steps(&planner, count, outputs, with_tangent, plan));
  return sw_plan_finish(plan);
}

static PetscErrorCode plan_all(Planner *planner, const SwProblem *problem, const SwFacts *facts, SwExpr *outputs,
                               SwEvaluationPlan *plans) {
  for (SwQuantity quantity = SW_STIFF_RATE; quantity <= SW_INVERSE_STEP; quantity++) {
    const SwExpr *formulas = problem->formulas[quantity];
    if (facts->traits.nonstiff_is_zero && quantity == SW_STIFF_RATE) formulas = problem->formulas[SW_WHOLE];
    if (!formulas || (facts->traits.nonstiff_is_zero && quantity == SW_NONSTIFF_RATE)) continue;
    PetscCall(sw_differences_of_equations(&planner->differences, sw_quantity_size(quantity, planner->state_count),
                                          formulas, outputs));
    for (int field = 0; quantity <= SW_WHOLE_RATE && quantity != SW_NONSTIFF_RATE && field < planner->state_count;
         field++)
      if (problem->equations[field].is_solved_for || problem->goal == SW_FIND_STEADY_STATE)
        outputs[field] = sw_fix_outside(problem, field, outputs[field]);
    PetscCall(plan_quantity(planner, quantity, outputs, &plans[quantity]));
    // Where fields act on one another through derivatives, as in a wave, Gershgorin's bound may be far too large.
    const bool is_flow = sw_is_projected(problem) && facts->eliminated_count == 1;
    if (quantity != SW_WHOLE_RATE || problem->formulas[SW_RADIUS_BOUND] || (facts->coupled_derivatives && !is_flow))
      continue;
    // It would know nothing of solves and reductions. A projection lengthens no vector.
    if (facts->eliminated_count > is_flow ||
        sw_uses_of_all(planner->graph, planner->state_count, outputs) & SW_USES_REDUCTIONS)
      continue;
    SwExpr bound = SW_ZERO;
    PetscCall(sw_differences_radius(&planner->differences, planner->state_count, outputs, &bound));
    PetscCall(plan_quantity(planner, SW_RADIUS_BOUND, &bound, &plans[SW_RADIUS_BOUND]));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode plan_law(Planner *planner, SwExpr *outputs, SwEvaluationPlan *plans) {
  SwDifferences *d = &planner->differences;
  for (SwQuantity quantity = SW_STIFF_RATE; quantity <= SW_INVERSE_STEP; quantity++) {
    bool exists;
    d->auxiliaries.count = d->joined.count = 0;
    PetscCall(sw_law_outputs(d, quantity, outputs, &exists));
    if (exists) PetscCall(plan_quantity(planner, quantity, outputs, &plans[quantity]));
    plans[quantity].defers_tangents = quantity <= SW_WHOLE_RATE && sw_part_has_fluxes(d->problem, (SwPart)quantity);
  }
  return sw_list_destroy(&d->joined);
}

PetscErrorCode sw_plans_from_symbols(const SwProblem *problem, const SwFacts *facts, const SwSetting *setting,
                                     SwEvaluationPlan plans[SW_QUANTITIES]) {
  SwGraph *graph = sw_problem_graph(problem);
  Planner planner = {graph, setting, sw_differences_for(problem),
                     .state_count = facts->field_count - facts->eliminated_count};
  // A linear preset has too many forms, as its terms come and go, for all their kernels to be built in.
  planner.by_weights = problem->built_in_kernels && sw_is_homogeneous(&facts->traits);
  SwExpr *outputs;
  for (int quantity = 0; quantity < SW_QUANTITIES; quantity++)
    plans[quantity] = (SwEvaluationPlan){.slot_count = facts->field_count};
  PetscCall(PetscMalloc1(facts->field_count, &outputs));
  PetscCall(problem->law ? plan_law(&planner, outputs, plans) : plan_all(&planner, problem, facts, outputs, plans));
  PetscCall(PetscFree(outputs));
  PetscCall(sw_list_destroy(&planner.differences.auxiliaries));
  for (int quantity = 0; quantity < SW_QUANTITIES; quantity++) PetscCall(sw_plan_finish(&plans[quantity]));
  return sw_graph_check(graph, problem->equations_place);
}

PetscErrorCode sw_plan_mass(const SwProblem *problem, const SwFacts *facts, const SwSetting *setting,
                            SwEvaluationPlan *plan) {
  const int fields = facts->field_count;
  SwGraph *graph = sw_problem_graph(problem);
  SwDifferences differences = sw_differences_for(problem);
  SwExpr *formulas, *outputs;
  PetscCall(PetscMalloc2(fields, &formulas, fields, &outputs));
  for (int field = 0; field < fields; field++)
    PetscCall(sw_mass_formula(problem, facts->has_conserved_forms, field, &formulas[field]));
  PetscCall(sw_differences_apply(&differences, fields, formulas, outputs));
  for (int field = 0; field < fields; field++)
    if (!problem->equations[field].is_solved_for)
      outputs[field] = sw_if_inside(graph, problem->domain, outputs[field], sw_leaf(graph, SW_OP_FIELD, field));
  PetscCall(sw_plan_from_differences(&differences, setting, fields, outputs, true, plan));
  PetscCall(PetscFree2(formulas, outputs));
  PetscCall(sw_list_destroy(&differences.auxiliaries));
  return sw_graph_check(graph, problem->equations_place);
}
