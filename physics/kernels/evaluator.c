#include "physics/kernels/evaluator.h"

#include "physics/kernels/reduce.h"
#include "physics/kernels/tiling.h"
#include "physics/kernels/wavefront.h"

// The ports are the values of each group, then their variations, and last the result.
static int group_count(const SwEvaluator *evaluator) { return evaluator->layout->constraint_count + 1; }

static PetscErrorCode build(const SwEvaluator *evaluator, SwLoopUse use, SwFusedLoop **built) {
  const SwEvaluationPlan *plan = evaluator->plan;
  const int groups = group_count(evaluator);
  const int outputs =
      plan->step_count ? sw_last_step(plan)->outputs : sw_layout_group(evaluator->layout, evaluator->group).count;
  PetscCall(sw_loop_create(evaluator->layout, 2 * groups + 1, built));
  SwFusedLoop *loop = *built;
  int state, variation = -1, result = -1;
  PetscCall(sw_loop_load_groups(loop, 0, -1, &state));
  if (use != SW_FOR_VALUE)
    PetscCall(sw_loop_load_groups(loop, groups, use == SW_FOR_COLOUR ? evaluator->group : -1, &variation));
  PetscCall(sw_loop_apply(loop, plan, state, variation, 0, &result));
  if (result >= 0) PetscCall(sw_loop_store(loop, result, outputs, 0, 2 * groups));
  return sw_loop_schedule(loop);
}

static PetscErrorCode prepare(SwEvaluator *evaluator, SwLoopUse use) {
  return evaluator->loops[use] ? PETSC_SUCCESS : build(evaluator, use, &evaluator->loops[use]);
}

// What a run reads. Any vector may be NULL.
typedef struct {
  double t, delta_t;
  Vec state, direction;  // of the evaluator's own group
  const Vec *variations; // of all groups, in place of `direction`
  const SwBox *region;   // where results are wanted
} Inputs;

static Vec input_of(const SwEvaluator *evaluator, const Inputs *in, int port) {
  const int groups = group_count(evaluator);
  if (port < groups) return port == evaluator->group ? in->state : evaluator->others[port];
  if (in->variations) return in->variations[port - groups];
  return port - groups == evaluator->group ? in->direction : NULL;
}

static PetscErrorCode run_loop(SwEvaluator *evaluator, SwLoopUse use, const Inputs *in, double *result,
                               SwRowConsumer consumer) {
  const double numbers[] = {in->t, in->delta_t};
  const int inputs = 2 * group_count(evaluator);
  PetscCall(prepare(evaluator, use));
  SwFusedLoop *loop = evaluator->loops[use];
  SwPort *ports = loop->ports;
  loop->numbers = numbers;
  loop->region = in->region;
  ports[inputs].target = result;
  ports[inputs].consumer = consumer;
  for (int port = 0; port < inputs; port++) {
    Vec input = input_of(evaluator, in, port);
    ports[port].source = NULL;
    if (input && ports[port].halo) PetscCall(VecGetArrayRead(input, &ports[port].source));
  }
  PetscCall(sw_loop_run(loop));
  loop->numbers = NULL;
  for (int port = 0; port < inputs; port++)
    if (ports[port].source) PetscCall(VecRestoreArrayRead(input_of(evaluator, in, port), &ports[port].source));
  return PETSC_SUCCESS;
}

typedef struct {
  const SwMesh *mesh;
  double *values;
} Block;

static void copy_row(void *context, const ptrdiff_t point[3], int count, double *values) {
  const Block *block = context;
  const PetscInt *size = block->mesh->count;
  memcpy(values, block->values + point[0] + size[0] * (point[1] + size[1] * point[2]), count * sizeof *values);
}

static PetscErrorCode reduce(SwEvaluator *evaluator, int n, bool varies, const Inputs *in) {
  const SwReductionStep *step = &evaluator->plan->reductions[n];
  const SwMesh *mesh = evaluator->layout->mesh;
  Block blocks[] = {{mesh, evaluator->workspace}, {mesh, evaluator->workspace + sw_block_points(mesh)}};
  const SwRowSource values = {copy_row, &blocks[0]}, variations = {copy_row, &blocks[1]};
  double *result = evaluator->layout->setting.reductions[step->number];
  SwEvaluator *operand = &evaluator->operands[n];
  operand->layout = evaluator->layout;
  operand->plan = step->operand;
  operand->group = evaluator->group;
  operand->others = evaluator->others;
  const SwBox region = sw_reduction_region(mesh, &step->reduction);
  Inputs there = *in;
  there.region = &region;
  PetscCall(run_loop(operand, SW_FOR_VALUE, &there, blocks[0].values, (SwRowConsumer){0}));
  PetscCall(sw_reduce(mesh, &step->reduction, values, &result[0]));
  result[1] = 0;
  if (!varies) return PETSC_SUCCESS;
  PetscCall(run_loop(operand, SW_FOR_TANGENT, &there, blocks[1].values, (SwRowConsumer){0}));
  return sw_reduce_variation(mesh, &step->reduction, values, result[0], variations, &result[1]);
}

static PetscErrorCode run(SwEvaluator *evaluator, SwLoopUse use, const Inputs *in, double *result,
                          SwRowConsumer consumer) {
  const int count = evaluator->plan->reduction_count;
  if (count && !evaluator->operands)
    PetscCall(PetscCalloc2(count, &evaluator->operands, 2 * (size_t)sw_block_points(evaluator->layout->mesh),
                           &evaluator->workspace));
  for (int n = 0; n < count; n++) PetscCall(reduce(evaluator, n, use == SW_FOR_TANGENT || in->delta_t != 0, in));
  return run_loop(evaluator, use, in, result, consumer);
}

static PetscErrorCode fill(SwEvaluator *evaluator, SwLoopUse use, const Inputs *in, Vec result) {
  PetscCheck(result != in->state && result != in->direction, PETSC_COMM_SELF, PETSC_ERR_ARG_IDN,
             "A stencil cannot work in place");
  double *values;
  PetscCall(VecGetArrayWrite(result, &values));
  PetscCall(run(evaluator, use, in, values, (SwRowConsumer){0}));
  return VecRestoreArrayWrite(result, &values);
}

PetscErrorCode sw_evaluate(SwEvaluator *evaluator, double t, Vec u, Vec result) {
  return fill(evaluator, SW_FOR_VALUE, &(Inputs){t, .state = u}, result);
}

PetscErrorCode sw_evaluate_rows(SwEvaluator *evaluator, double t, Vec u, SwRowConsumer consumer) {
  return run(evaluator, SW_FOR_VALUE, &(Inputs){t, .state = u}, NULL, consumer);
}

PetscErrorCode sw_evaluate_tangent(SwEvaluator *evaluator, double t, Vec u, Vec v, Vec result) {
  return fill(evaluator, SW_FOR_TANGENT, &(Inputs){t, .state = u, .direction = v}, result);
}

PetscErrorCode sw_evaluate_variation(SwEvaluator *evaluator, double t, Vec u, double delta_t, const Vec *variations,
                                     Vec result) {
  return fill(evaluator, SW_FOR_TANGENT, &(Inputs){t, delta_t, u, .variations = variations}, result);
}

PetscErrorCode sw_evaluate_maximum(SwEvaluator *evaluator, double t, Vec u, double *maximum) {
  const SwPlanStep *step = sw_last_step(evaluator->plan);
  *maximum = step->least;
  if (!step->read_count) return PETSC_SUCCESS;
  PetscCall(sw_evaluate_rows(evaluator, t, u, (SwRowConsumer){0}));
  *maximum = PetscMax(*maximum, evaluator->loops[SW_FOR_VALUE]->largest);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, maximum, 1, MPI_DOUBLE, MPI_MAX, evaluator->layout->mesh->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_evaluate_colour(SwEvaluator *evaluator, double t, Vec u, const SwColour *colour, double delta_t,
                                  double *result) {
  PetscCall(prepare(evaluator, SW_FOR_COLOUR));
  evaluator->loops[SW_FOR_COLOUR]->seed = *colour;
  return run(evaluator, SW_FOR_COLOUR, &(Inputs){t, delta_t, .state = u}, result, (SwRowConsumer){0});
}

PetscErrorCode sw_evaluator_destroy(SwEvaluator *evaluator) {
  for (int use = 0; use < SW_EVALUATOR_LOOPS; use++) PetscCall(sw_loop_destroy(&evaluator->loops[use]));
  if (!evaluator->operands) return PETSC_SUCCESS;
  for (int n = 0; n < evaluator->plan->reduction_count; n++) PetscCall(sw_evaluator_destroy(&evaluator->operands[n]));
  return PetscFree2(evaluator->operands, evaluator->workspace);
}
