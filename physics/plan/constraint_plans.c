#include "physics/plan/constraint_plans.h"

#include "physics/formula/calculus.h"
#include "physics/formula/structure.h"
#include "physics/plan/cut_stencils.h"
#include "physics/plan/diffusion_form.h"
#include "physics/plan/fixed_parts.h"
#include "physics/plan/from_symbols.h"
#include "physics/problem/elimination.h"
#include "physics/problem/flow.h"

typedef struct {
  const SwProblem *problem;
  const SwSetting *setting;
  SwGraph *graph;
  int fields, first; // the first that is eliminated
  bool *needs;       // [field][field]: whether the second must be known for the first, or for its ghost points
  int *group_of;
  int group; // at hand
} Sorter;

static bool *needs_of(const Sorter *sorter, int field) { return sorter->needs + (size_t)field * sorter->fields; }

// Closed by Warshall's algorithm.
static PetscErrorCode find_needs(Sorter *sorter) {
  const SwProblem *problem = sorter->problem;
  for (int field = 0; field < sorter->fields; field++) needs_of(sorter, field)[field] = true;
  for (int field = sorter->first; field < sorter->fields; field++)
    PetscCall(sw_mark_fields(sorter->graph, 1, &problem->formulas[SW_WHOLE][field], needs_of(sorter, field)));
  for (const SwCondition *c = problem->conditions; c < problem->conditions + problem->condition_count; c++)
    PetscCall(sw_mark_fields(sorter->graph, 1, &c->residual, needs_of(sorter, c->field)));
  for (const SwSurfaceCondition *c = problem->surface; c < problem->surface + problem->surface_count; c++)
    PetscCall(sw_mark_fields(sorter->graph, 1, &c->equation, needs_of(sorter, c->field)));
  for (int via = 0; via < sorter->fields; via++)
    for (int field = 0; field < sorter->fields; field++)
      for (int n = 0; needs_of(sorter, field)[via] && n < sorter->fields; n++)
        needs_of(sorter, field)[n] |= needs_of(sorter, via)[n];
  return PETSC_SUCCESS;
}

static bool is_ready(const Sorter *sorter, int field) {
  for (int other = sorter->first; other < sorter->fields; other++)
    if (!sorter->group_of[other] && needs_of(sorter, field)[other] && !needs_of(sorter, other)[field]) return false;
  return !sorter->group_of[field];
}

static PetscErrorCode form_groups(Sorter *sorter, SwConstraintPlans *constraints) {
  constraints->groups[0].count = sorter->first;
  for (int left = sorter->fields - sorter->first; left;) {
    SwFieldGroup *group = &constraints->groups[++constraints->count];
    int field = sorter->first;
    while (!is_ready(sorter, field)) field++;
    PetscCall(PetscMalloc1(left, &group->fields));
    for (int other = field; other < sorter->fields; other++) {
      if (sorter->group_of[other] || !needs_of(sorter, field)[other]) continue;
      sorter->group_of[other] = constraints->count;
      group->fields[group->count++] = other;
    }
    left -= group->count;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode add_solves(const Sorter *sorter, const SwConstraintPlans *constraints, SwEvaluationPlan *plan) {
  SwList operands = {0};
  bool *reduced;
  for (const SwPlanStep *step = plan->steps; step < plan->steps + plan->step_count; step++)
    for (int n = 0; step->formulas && n < step->outputs; n++) PetscCall(sw_list_append(&operands, step->formulas[n]));
  const int own = operands.count;
  PetscCall(sw_append_operands(sorter->graph, &operands));
  PetscCall(PetscCalloc1(sorter->fields, &reduced));
  if (operands.count > own)
    PetscCall(sw_mark_fields(sorter->graph, operands.count - own, operands.items + own, reduced));
  PetscCall(sw_list_destroy(&operands));
  for (int group = constraints->count; group > 0; group--) {
    bool needed = false;
    for (int field = 0; field < sorter->fields; field++)
      needed |= (reduced[field] || plan->reach[field][0] >= 0) &&
                needs_of(sorter, field)[constraints->groups[group].fields[0]];
    if (!needed) continue;
    PetscCall(sw_plan_add_step(plan, (SwPlanStep){0}));
    PetscCall(PetscArraymove(plan->steps + 1, plan->steps, plan->step_count - 1));
    plan->steps[0] = (SwPlanStep){SW_SOLVE, sorter->fields, .group = group};
  }
  return PetscFree(reduced);
}

// ---- The form of a group's equations

// To a group, another field or a reduction is a coefficient that changes with time.
static PetscErrorCode hide_other_field(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  const Sorter *sorter = context;
  SwGraph *graph = sorter->graph;
  const SwNode node = graph->nodes[e];
  if (node.op == SW_OP_REDUCTION || (node.op == SW_OP_FIELD && sorter->group_of[node.index] != sorter->group))
    *image = sw_add(graph, sw_leaf(graph, SW_OP_TIME, 0), sw_number(graph, M_PI * (node.index + 1)));
  else *image = sw_graph_rebuild(graph, e, images);
  return PETSC_SUCCESS;
}

static PetscErrorCode read_linearity(Sorter *sorter, SwExpr e, SwLinearity *worst) {
  SwLinearity linearity;
  PetscCall(sw_graph_map(sorter->graph, 1, &e, SW_USES_FIELDS, hide_other_field, sorter, &e));
  PetscCall(sw_linearity(sorter->graph, 1, &e, &linearity));
  *worst = PetscMax(*worst, linearity);
  return PETSC_SUCCESS;
}

static PetscErrorCode read_form(Sorter *sorter, SwFieldGroup group, const SwExpr *residuals, SwConstraintForm *form) {
  const SwProblem *problem = sorter->problem;
  SwLinearity linearity = SW_NO_FIELDS;
  form->pointwise = true;
  for (int n = 0; n < group.count; n++) {
    SwExpr slope;
    PetscCall(read_linearity(sorter, residuals[n], &linearity));
    PetscCall(sw_partial(sorter->graph, residuals[n], sw_leaf(sorter->graph, SW_OP_FIELD, group.fields[n]), &slope));
    form->may_float |= slope == SW_ZERO;
    for (int axis = 0; axis < 3; axis++) form->pointwise &= form->residual->reach[group.fields[n]][axis] <= 0;
  }
  for (const SwCondition *c = problem->conditions; c < problem->conditions + problem->condition_count; c++)
    if (sorter->group_of[c->field] == sorter->group) PetscCall(read_linearity(sorter, c->residual, &linearity));
  for (const SwSurfaceCondition *c = problem->surface; c < problem->surface + problem->surface_count; c++)
    if (sorter->group_of[c->field] == sorter->group) PetscCall(read_linearity(sorter, c->equation, &linearity));
  if (problem->domain) linearity = PetscMax(linearity, SW_COEFFICIENTS_IN_SPACE);
  form->linear = linearity < SW_NONLINEAR;
  form->fixed = linearity <= SW_COEFFICIENTS_IN_SPACE;
  form->uniform = linearity <= SW_CONSTANT_COEFFICIENTS;
  form->may_float |= form->linear;
  return PETSC_SUCCESS;
}

static PetscErrorCode plan_group(Sorter *sorter, SwFieldGroup group, SwConstraintForm *form) {
  const SwGrid *grid = &sorter->problem->grid;
  SwDifferences differences = sw_differences_for(sorter->problem);
  SwExpr *residuals, *outputs;
  int count = 0;
  PetscCall(PetscMalloc2(group.count, &residuals, group.count + SW_MOST_DIFFUSION_OUTPUTS, &outputs));
  for (int n = 0; n < group.count; n++) residuals[n] = sorter->problem->formulas[SW_WHOLE][group.fields[n]];
  PetscCall(sw_differences_apply(&differences, group.count, residuals, outputs));
  // The pressure's cells are the grid's own, and multigrid leaves out those that are outside.
  const bool is_cut = sorter->problem->domain && !sw_is_projected_pressure(sorter->problem, *group.fields);
  for (int n = 0; n < group.count && is_cut; n++)
    outputs[n] = sw_fix_outside(sorter->problem, group.fields[n], outputs[n]);
  PetscCall(sw_plan_from_differences(&differences, sorter->setting, group.count, outputs, true, form->residual));
  PetscCall(read_form(sorter, group, residuals, form));
  if (group.count == 1 && !form->pointwise && !is_cut)
    PetscCall(sw_diffusion_coefficients(&differences, grid->dimension, *residuals, *group.fields, outputs + 1, &count));
  if (count)
    PetscCall(sw_plan_from_differences(&differences, sorter->setting, 1 + count, outputs, false, form->diffusion));
  // A transform is made from the residual's weights.
  if (!form->uniform) PetscCall(sw_plan_keep_fixed_parts(sorter->graph, sorter->fields, form->residual));
  PetscCall(sw_plan_keep_fixed_parts(sorter->graph, sorter->fields, form->diffusion));
  form->has_diagonal = count > 2 * grid->dimension;
  PetscCall(sw_list_destroy(&differences.auxiliaries));
  return PetscFree2(residuals, outputs);
}

PetscErrorCode sw_plan_constraints(const SwProblem *problem, const SwFacts *facts, const SwSetting *setting,
                                   SwEvaluationPlan *plans, SwConstraintPlans *constraints) {
  const int fields = facts->field_count, most = facts->eliminated_count + 1;
  Sorter sorter = {problem, setting, sw_problem_graph(problem), fields, .first = fields - facts->eliminated_count};
  PetscCall(PetscCalloc2(most, &constraints->groups, most, &constraints->forms));
  PetscCall(PetscCalloc2((size_t)fields * fields, &sorter.needs, fields, &sorter.group_of));
  PetscCall(find_needs(&sorter));
  PetscCall(form_groups(&sorter, constraints));
  for (int quantity = 0; quantity < SW_QUANTITIES; quantity++)
    PetscCall(add_solves(&sorter, constraints, &plans[quantity]));
  for (SwPart part = SW_STIFF; part <= SW_WHOLE; part++)
    if (sw_plan_solves(&plans[part])) PetscCall(sw_plan_keep_fixed_parts(sorter.graph, fields, &plans[part]));
  for (sorter.group = 1; sorter.group <= constraints->count; sorter.group++) {
    SwConstraintForm *form = &constraints->forms[sorter.group];
    form->residual = &plans[SW_QUANTITIES + SW_PLANS_A_CONSTRAINT * (sorter.group - 1)];
    form->diffusion = form->residual + 1;
    PetscCall(plan_group(&sorter, constraints->groups[sorter.group], form));
  }
  PetscCall(PetscFree2(sorter.needs, sorter.group_of));
  return sw_graph_check(sorter.graph, problem->equations_place);
}

PetscErrorCode sw_constraint_plans_destroy(SwConstraintPlans *constraints) {
  for (int group = 1; group <= constraints->count; group++) PetscCall(PetscFree(constraints->groups[group].fields));
  return PetscFree2(constraints->groups, constraints->forms);
}
