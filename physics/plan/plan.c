#include "physics/plan/plan.h"

PetscErrorCode sw_plan_add_step(SwEvaluationPlan *plan, SwPlanStep step) {
  PetscCall(PetscRealloc((plan->step_count + 1) * sizeof step, &plan->steps));
  step.first_slot = plan->slot_count;
  plan->slot_count += step.outputs;
  plan->steps[plan->step_count++] = step;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_plan_add_read(SwEvaluationPlan *plan, SwRead read) {
  SwPlanStep *step = sw_last_step(plan);
  PetscCall(PetscRealloc((step->read_count + 1) * sizeof read, &step->reads));
  step->reads[step->read_count++] = read;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_plan_add_maximum(SwEvaluationPlan *plan) {
  PetscCall(sw_plan_add_step(plan, (SwPlanStep){.kind = SW_MAXIMUM}));
  return sw_plan_add_read(plan, (SwRead){.slot = plan->slot_count - 1});
}

// A step runs wherever any of its outputs is needed.
static void propagate_reach(SwEvaluationPlan *plan, int axis) {
  for (int slot = 0; slot < plan->slot_count; slot++) plan->reach[slot][axis] = -1;
  for (int n = plan->step_count - 1; n >= 0; n--) {
    const SwPlanStep *step = &plan->steps[n];
    int margin = n == plan->step_count - 1 ? 0 : -1;
    for (int output = 0; output < step->outputs; output++)
      margin = PetscMax(margin, plan->reach[step->first_slot + output][axis]);
    for (int r = 0; margin >= 0 && r < step->read_count; r++) {
      int *reach = &plan->reach[step->reads[r].slot][axis];
      *reach = PetscMax(*reach, margin + step->reads[r].shape.reach[axis]);
    }
  }
}

PetscErrorCode sw_plan_finish(SwEvaluationPlan *plan) {
  PetscCall(PetscMalloc1(plan->slot_count, &plan->reach));
  for (int axis = 0; axis < 3; axis++) propagate_reach(plan, axis);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_weights_destroy(SwWeights *weights) {
  PetscCall(PetscFree(weights->starts));
  return PetscFree(weights->at);
}

PetscErrorCode sw_plan_destroy(SwEvaluationPlan *plan) {
  for (int n = 0; n < plan->step_count; n++) {
    SwPlanStep *step = &plan->steps[n];
    PetscCall(PetscFree(step->reads));
    PetscCall(PetscFree(step->formulas));
    PetscCall(PetscFree(step->kernel.constants));
    PetscCall(PetscFree(step->tangent.constants));
    PetscCall(sw_weights_destroy(&step->weights));
  }
  PetscCall(PetscFree(plan->steps));
  PetscCall(PetscFree(plan->reductions));
  return PetscFree(plan->reach);
}

int sw_plan_reach(const SwEvaluationPlan *plan, int axis) {
  int reach = 0;
  for (int slot = 0; slot < plan->slot_count; slot++) reach = PetscMax(reach, plan->reach[slot][axis]);
  return reach;
}
