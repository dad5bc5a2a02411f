#include "physics/plan/plan.h"

typedef struct {
  SwPlan plan; // first, so that the plan's address is the recorder's
  SwRecipe *recipe;
  int dimension;
  const char *fault;
} Recorder;

static const char out_of_memory[] = "does not fit in memory";

static void record_pass(SwPlan *plan, SwKernel *kernel, SwKernel *tangent, int outputs) {
  Recorder *recorder = (Recorder *)plan;
  SwRecipe *recipe = recorder->recipe;
  if (!kernel || outputs < 1) recorder->fault = "has a pass with no kernel or no outputs";
  else if (PetscRealloc((recipe->pass_count + 1) * sizeof(SwPass), &recipe->passes)) recorder->fault = out_of_memory;
  if (recorder->fault) return;
  recipe->passes[recipe->pass_count++] =
      (SwPass){.kernel = kernel, .tangent = tangent, .first_slot = recipe->slot_count, .outputs = outputs};
  recipe->slot_count += outputs;
}

static void record_read(SwPlan *plan, int output, int slot, SwShape shape) {
  Recorder *recorder = (Recorder *)plan;
  if (!recorder->fault && !recorder->recipe->pass_count) recorder->fault = "calls sw_reads before sw_pass";
  if (recorder->fault) return;
  SwPass *pass = &recorder->recipe->passes[recorder->recipe->pass_count - 1];
  for (int axis = 0; axis < 3; axis++) {
    if (axis >= recorder->dimension) shape.reach[axis] = 0;
    if (shape.reach[axis] < 0) recorder->fault = "has a negative reach";
  }
  if (output < 0 || output >= pass->outputs) recorder->fault = "names an output that its pass lacks";
  if (slot < 0 || slot >= pass->first_slot) recorder->fault = "reads a slot that no earlier pass has written";
  if (PetscRealloc((pass->read_count + 1) * sizeof(SwRead), &pass->reads)) recorder->fault = out_of_memory;
  if (!recorder->fault) pass->reads[pass->read_count++] = (SwRead){output, slot, shape};
}

static void record_uniform(SwPlan *plan) {
  SwRecipe *recipe = ((Recorder *)plan)->recipe;
  if (recipe->pass_count) recipe->passes[recipe->pass_count - 1].uniform = true;
}

// A pass runs wherever any of its outputs is needed.
static void propagate_reach(SwRecipe *recipe, int axis) {
  for (int slot = 0; slot < recipe->slot_count; slot++) recipe->reach[slot][axis] = -1;
  for (int n = recipe->pass_count - 1; n >= 0; n--) {
    const SwPass *pass = &recipe->passes[n];
    int margin = n == recipe->pass_count - 1 ? 0 : -1;
    for (int output = 0; output < pass->outputs; output++)
      margin = PetscMax(margin, recipe->reach[pass->first_slot + output][axis]);
    for (int r = 0; margin >= 0 && r < pass->read_count; r++) {
      int *reach = &recipe->reach[pass->reads[r].slot][axis];
      *reach = PetscMax(*reach, margin + pass->reads[r].shape.reach[axis]);
    }
  }
}

PetscErrorCode sw_recipe_create(const SwSystem *system, SwQuantity quantity, SwRecipe *recipe) {
  *recipe = (SwRecipe){.slot_count = system->field_count};
  Recorder recorder = {{record_pass, record_read, record_uniform}, recipe, system->setting.grid.dimension, NULL};
  system->model->stencil->plan(&system->setting, quantity, &recorder.plan);
  const int outputs = quantity < SW_RADIUS_BOUND ? system->field_count : 1;
  if (!recorder.fault && recipe->pass_count && sw_last_pass(recipe)->outputs != outputs)
    recorder.fault = "ends with a pass that has the wrong number of outputs";
  if (recorder.fault)
    return sw_refuse(system->spec.grid_place, "the plan of the model '%s' %s", system->model->name, recorder.fault);
  PetscCall(PetscMalloc1(recipe->slot_count, &recipe->reach));
  for (int axis = 0; axis < 3; axis++) propagate_reach(recipe, axis);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_recipe_destroy(SwRecipe *recipe) {
  for (int n = 0; n < recipe->pass_count; n++) PetscCall(PetscFree(recipe->passes[n].reads));
  PetscCall(PetscFree(recipe->passes));
  return PetscFree(recipe->reach);
}

int sw_recipe_reach(const SwRecipe *recipe, int axis) {
  int reach = 0;
  for (int slot = 0; slot < recipe->slot_count; slot++) reach = PetscMax(reach, recipe->reach[slot][axis]);
  return reach;
}
