#include "physics/plan/from_model.h"

typedef struct {
  SwPlan calls; // first, so that their address is the recorder's
  SwEvaluationPlan *plan;
  int dimension;
  const char *fault;
} Recorder;

static const char out_of_memory[] = "does not fit in memory";

static void record_pass(SwPlan *calls, SwKernel *kernel, SwKernel *tangent, int outputs) {
  Recorder *recorder = (Recorder *)calls;
  const SwPlanStep step = {SW_LOCAL_KERNEL, .outputs = outputs, .needs_tangent = tangent, .kernel.function = kernel,
                           .tangent.function = tangent};
  if (!kernel || outputs < 1) recorder->fault = "has a pass with no kernel or no outputs";
  if (!recorder->fault && sw_plan_add_step(recorder->plan, step)) recorder->fault = out_of_memory;
}

static void record_read(SwPlan *calls, int output, int slot, SwShape shape) {
  Recorder *recorder = (Recorder *)calls;
  if (!recorder->fault && !recorder->plan->step_count) recorder->fault = "calls sw_reads before sw_pass";
  if (recorder->fault) return;
  const SwPlanStep *step = sw_last_step(recorder->plan);
  for (int axis = 0; axis < 3; axis++) {
    if (axis >= recorder->dimension) shape.reach[axis] = 0;
    if (shape.reach[axis] < 0) recorder->fault = "has a negative reach";
  }
  if (output < 0 || output >= step->outputs) recorder->fault = "names an output that its pass lacks";
  if (slot < 0 || slot >= step->first_slot) recorder->fault = "reads a slot that no earlier pass has written";
  if (!recorder->fault && sw_plan_add_read(recorder->plan, (SwRead){output, slot, shape}))
    recorder->fault = out_of_memory;
}

static void record_uniform(SwPlan *calls) {
  const SwEvaluationPlan *plan = ((Recorder *)calls)->plan;
  if (plan->step_count) sw_last_step(plan)->uniform = true;
}

PetscErrorCode sw_plans_from_model(const SwProblem *problem, const SwSetting *setting,
                                   SwEvaluationPlan plans[SW_QUANTITIES]) {
  const int fields = sw_problem_fields(problem);
  for (SwQuantity quantity = SW_STIFF_RATE; quantity <= SW_INVERSE_STEP; quantity++) {
    SwEvaluationPlan *plan = &plans[quantity];
    *plan = (SwEvaluationPlan){.slot_count = fields};
    Recorder recorder = {{record_pass, record_read, record_uniform}, plan, setting->grid.dimension, NULL};
    problem->model->stencil->plan(setting, quantity, &recorder.calls);
    if (!recorder.fault && plan->step_count && sw_last_step(plan)->outputs != sw_quantity_size(quantity, fields))
      recorder.fault = "ends with a pass that has the wrong number of outputs";
    if (recorder.fault)
      return sw_refuse(problem->grid_place, "the plan of the model '%s' %s", problem->name, recorder.fault);
    if (plan->step_count && quantity >= SW_RADIUS_BOUND) PetscCall(sw_plan_add_maximum(plan));
    PetscCall(sw_plan_finish(plan));
  }
  return PETSC_SUCCESS;
}
