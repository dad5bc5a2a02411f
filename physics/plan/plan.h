// The plan for one evaluation of a quantity on a grid: a short list of steps. The fields take the first slots, and each
// step's outputs the next. Local steps that follow one another are fused into one pass over memory.
#pragma once
#include "physics/formula/grid_reduction.h"
#include "physics/model.h"

typedef enum {
  SW_LOCAL_KERNEL, // compiled code, over a row of points
  SW_WEIGHTED_SUM, // local too: a constant stencil, which is applied by its weights and so needs no code
  SW_MAXIMUM,      // a reduction over the grid, of `least` and of the slot that it reads, if any
  SW_SOLVE         // finds a group of fields from their constraints. These come first, and have no reads or outputs
} SwPlanStepKind;

// Fields that lie interleaved in one vector: those that evolve, or some that are solved for together.
typedef struct {
  int count;
  int *fields; // in rising order; NULL for the first `count`
} SwFieldGroup;

static inline int sw_group_field(SwFieldGroup group, int n) { return group.fields ? group.fields[n] : n; }

typedef struct {
  int output, slot;
  SwShape shape; // with no reach along unused axes
} SwRead;

// A kernel and the parameters that it is called with: NULL for the model's own. The plan owns them.
typedef struct {
  SwKernel *function;
  SwParameterValue *constants;
} SwKernelCall;

// A linear map with constant coefficients. Output n has the weights from starts[n] up to starts[n + 1], in the order of
// their slots and then of their points in memory. None is zero.
typedef struct {
  int slot, offset[3];
  double value;
} SwWeight;
typedef struct {
  int *starts;
  SwWeight *at;
} SwWeights;

typedef struct {
  SwPlanStepKind kind;
  int first_slot, outputs; // its outputs take the slots from first_slot on
  int read_count;
  SwRead *reads;
  // Of equations in symbols: the outputs, pointwise in the slots at offsets from the point. Otherwise NULL.
  SwExpr *formulas;
  bool needs_tangent;           // or else the step is linear, and its own tangent
  bool uniform;                 // linear with constant coefficients, and no source
  bool fixed;                   // its one output depends on the coordinates alone, so loops keep it
  SwKernelCall kernel, tangent; // SW_LOCAL_KERNEL
  SwWeights weights;            // SW_WEIGHTED_SUM
  double least;                 // SW_MAXIMUM
  int group;                    // SW_SOLVE
} SwPlanStep;

typedef struct SwEvaluationPlan SwEvaluationPlan;

// A number that the kernels read from their setting. It is worked out after the solves and before the local steps.
typedef struct {
  SwGridReduction reduction;
  int number;
  const SwEvaluationPlan *operand; // with one output. The reductions that it holds come earlier in the same list
} SwReductionStep;

struct SwEvaluationPlan {
  int step_count; // 0 if the quantity is zero or not offered
  SwPlanStep *steps;
  int slot_count;
  bool defers_tangents; // until they are asked for: they are costly to compile, and seldom used
  int (*reach)[3];      // by slot: how far from a point of the quantity that slot must be known; negative if nowhere
  int reduction_count;
  SwReductionStep *reductions;
};

// ---- Building. Start with {.slot_count = fields}. Nothing in this folder communicates.

// The step's first slot is filled in.
PetscErrorCode sw_plan_add_step(SwEvaluationPlan *plan, SwPlanStep step);
// To the last step.
PetscErrorCode sw_plan_add_read(SwEvaluationPlan *plan, SwRead read);
// Adds a step that takes the maximum of the last slot.
PetscErrorCode sw_plan_add_maximum(SwEvaluationPlan *plan);
// Finds the reach of each slot.
PetscErrorCode sw_plan_finish(SwEvaluationPlan *plan);
PetscErrorCode sw_plan_destroy(SwEvaluationPlan *plan);
PetscErrorCode sw_weights_destroy(SwWeights *weights);

// ---- Reading

static inline SwPlanStep *sw_last_step(const SwEvaluationPlan *plan) { return &plan->steps[plan->step_count - 1]; }
static inline bool sw_plan_solves(const SwEvaluationPlan *plan) {
  return plan->step_count && plan->steps->kind == SW_SOLVE;
}
// Whether a point's result depends on points beyond any stencil, so that no matrix holds its whole derivative.
static inline bool sw_plan_is_global(const SwEvaluationPlan *plan) {
  return sw_plan_solves(plan) || plan->reduction_count;
}
// The farthest reach of any slot along an axis.
int sw_plan_reach(const SwEvaluationPlan *plan, int axis);

// Whether a shape holds an offset that is within its reach.
static inline bool sw_shape_holds(const SwShape *shape, int i, int j, int k) {
  return shape->box || (i != 0) + (j != 0) + (k != 0) <= 1;
}

static inline void sw_shape_include(SwShape *shape, const SwShape *other) {
  for (int axis = 0; axis < 3; axis++) shape->reach[axis] = PetscMax(shape->reach[axis], other->reach[axis]);
  shape->box |= other->box;
}
