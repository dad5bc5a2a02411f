#include "physics/kernels/sweeper.h"

#include "physics/kernels/horner.h"
#include "physics/kernels/stage_batch.h"
#include "physics/kernels/wavefront.h"
#include "physics/plan/weights.h"

enum { KEPT_LOOPS = 24 };

typedef struct {
  int length, *text;
  SwFusedLoop *loop;
} Compiled;

// An array of the block's size, for a value that passes from one batch to another and has no vector.
typedef struct {
  double *array;
  int busy_until; // a stage
} Spare;

struct SwSweeper {
  PetscInt most_stages; // evaluations in one batch
  bool is_homogeneous;
  SwWeights weights;
  SwStageBatch batch;
  Compiled kept[KEPT_LOOPS]; // the most recently used first
  int spare_count;
  Spare *spares;
  // By value of the sweep in hand.
  int room;
  SwLifetime *lifetimes;
  SwPort *arrays;
};

// Each stage of a batch widens the margin that tiles and blocks compute twice.
static PetscInt stages_worth_fusing(const SwMesh *mesh, const int reach[3]) {
  const int dimension = mesh->grid.dimension;
  ptrdiff_t stages = dimension == 3 ? 7 : 16;
  for (int axis = 0; axis < dimension; axis++) {
    const ptrdiff_t widest_margin = PetscMin(sw_narrowest_block(mesh, axis) / 6, dimension == 3 ? 8 : 32);
    if (reach[axis]) stages = PetscMin(stages, widest_margin / reach[axis]);
  }
  return (PetscInt)stages;
}

PetscErrorCode sw_sweeper_create(const SwProblem *problem, const SwFacts *facts, const SwLayout *layout,
                                 const SwEvaluationPlan *plans, int most_stages, SwSweeper **sweeper) {
  // A limiter is bound by arithmetic, and would gain nothing.
  const PetscInt stages = most_stages    ? most_stages
                          : problem->law ? 1
                                         : stages_worth_fusing(layout->mesh, facts->reach);
  PetscCall(PetscNew(sweeper));
  (*sweeper)->batch.layout = layout;
  (*sweeper)->batch.plans = plans;
  (*sweeper)->most_stages = PetscClipInterval(stages, 1, 64);
  (*sweeper)->is_homogeneous = sw_is_homogeneous(&facts->traits);
  const SwEvaluationPlan *whole = &plans[SW_WHOLE];
  if (!whole->step_count || !sw_last_step(whole)->uniform) return PETSC_SUCCESS;
  (*sweeper)->batch.weights = &(*sweeper)->weights;
  return sw_step_weights(sw_problem_graph(problem), &layout->setting, sw_last_step(whole), &(*sweeper)->weights);
}

static PetscErrorCode forget(Compiled *compiled) {
  PetscCall(PetscFree(compiled->text));
  return sw_loop_destroy(&compiled->loop);
}

PetscErrorCode sw_sweeper_destroy(SwSweeper **handle) {
  SwSweeper *sweeper = *handle;
  if (!sweeper) return PETSC_SUCCESS;
  for (int n = 0; n < KEPT_LOOPS; n++) PetscCall(forget(&sweeper->kept[n]));
  for (int n = 0; n < sweeper->spare_count; n++) PetscCall(PetscFree(sweeper->spares[n].array));
  PetscCall(PetscFree(sweeper->spares));
  PetscCall(sw_weights_destroy(&sweeper->weights));
  PetscCall(PetscFree2(sweeper->lifetimes, sweeper->arrays));
  PetscCall(sw_stage_batch_destroy(&sweeper->batch));
  return PetscFree(*handle);
}

static bool matches(const Compiled *compiled, const SwStageBatch *batch) {
  return compiled->loop && compiled->length == batch->length &&
         !memcmp(compiled->text, batch->text, batch->length * sizeof(int));
}

// Brings the loop for the batch in hand to the head of those kept.
static PetscErrorCode find_loop(SwSweeper *sweeper) {
  const SwStageBatch *batch = &sweeper->batch;
  int n = 0;
  while (n < KEPT_LOOPS - 1 && !matches(&sweeper->kept[n], batch)) n++;
  Compiled found = sweeper->kept[n];
  PetscCall(PetscArraymove(sweeper->kept + 1, sweeper->kept, n));
  sweeper->kept[0] = found;
  Compiled *head = &sweeper->kept[0];
  if (matches(head, batch)) return PETSC_SUCCESS;
  PetscCall(forget(head));
  head->length = batch->length;
  PetscCall(PetscMalloc1(batch->length, &head->text));
  PetscCall(PetscArraycpy(head->text, batch->text, batch->length));
  return sw_stage_batch_compile(batch, &head->loop);
}

// Lends a value an array that no batch from stage `first` on still reads.
static PetscErrorCode lend_spare(SwSweeper *sweeper, int value, int first) {
  int n = 0;
  while (n < sweeper->spare_count && sweeper->spares[n].busy_until >= first) n++;
  if (n == sweeper->spare_count) {
    PetscCall(PetscRealloc(++sweeper->spare_count * sizeof(Spare), &sweeper->spares));
    PetscCall(PetscMalloc1(sw_block_points(sweeper->batch.layout->mesh) * sweeper->batch.layout->fields,
                           &sweeper->spares[n].array));
  }
  sweeper->spares[n].busy_until = sweeper->lifetimes[value].last_read;
  sweeper->arrays[value].source = sweeper->arrays[value].target = sweeper->spares[n].array;
  return PETSC_SUCCESS;
}

static PetscErrorCode run_batch(SwSweeper *sweeper, SwSweep *sweep, int first, int end) {
  SwStageBatch *batch = &sweeper->batch;
  PetscCall(sw_stage_batch_describe(batch, sweep, sweeper->lifetimes, first, end));
  PetscCall(find_loop(sweeper));
  SwFusedLoop *loop = sweeper->kept[0].loop;
  for (int port = 0; port < batch->port_count; port++) {
    const int value = batch->port_values[port];
    if (sweeper->lifetimes[value].made >= first && !sweep->values[value].output)
      PetscCall(lend_spare(sweeper, value, first));
    loop->ports[port].source = sweeper->arrays[value].source;
    loop->ports[port].target = sweeper->arrays[value].target;
  }
  loop->numbers = batch->numbers;
  PetscCall(sw_loop_run(loop));
  sweep->finite &= loop->finite;
  if (sweep->norm) {
    sweep->norm->sum_of_squares = loop->sum_of_squares;
    sweep->norm->largest = loop->largest;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode open_vectors(SwSweeper *sweeper, const SwSweep *sweep) {
  if (sweep->value_count > sweeper->room) {
    sweeper->room = 2 * sweep->value_count;
    PetscCall(PetscFree2(sweeper->lifetimes, sweeper->arrays));
    PetscCall(PetscMalloc2(sweeper->room, &sweeper->lifetimes, sweeper->room, &sweeper->arrays));
  }
  for (int n = 0; n < sweep->value_count; n++) {
    const SwValue *value = &sweep->values[n];
    SwPort *array = &sweeper->arrays[n];
    *array = (SwPort){0};
    if (value->input && value->output) PetscCall(VecCopy(value->input, value->output));
    if (value->input) {
      PetscCall(VecGetArrayRead(value->input, &array->source));
    } else if (value->output) {
      PetscCall(VecGetArrayWrite(value->output, &array->target));
      array->source = array->target;
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode close_vectors(SwSweeper *sweeper, const SwSweep *sweep) {
  for (int n = 0; n < sweep->value_count; n++) {
    const SwValue *value = &sweep->values[n];
    if (value->input) PetscCall(VecRestoreArrayRead(value->input, &sweeper->arrays[n].source));
    else if (value->output) PetscCall(VecRestoreArrayWrite(value->output, &sweeper->arrays[n].target));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode run_in_batches(SwSweeper *sweeper, SwSweep *sweep) {
  PetscCall(open_vectors(sweeper, sweep));
  sw_find_lifetimes(sweep, sweeper->lifetimes);
  for (int n = 0; n < sweeper->spare_count; n++) sweeper->spares[n].busy_until = -1;
  sweep->finite = true;

  PetscInt left = 0; // evaluations
  for (int s = 0; s < sweep->stage_count; s++) left += sweep->stages[s].state >= 0;
  for (int first = 0, end = 0; first < sweep->stage_count; first = end) {
    const PetscInt batches = PetscMax(1, (left + sweeper->most_stages - 1) / sweeper->most_stages);
    PetscInt share = (left + batches - 1) / batches;
    left -= share;
    while (end < sweep->stage_count && (sweep->stages[end].state < 0 || share-- > 0)) end++;
    PetscCall(run_batch(sweeper, sweep, first, end));
  }
  return close_vectors(sweeper, sweep);
}

PetscErrorCode sw_sweeper_run(SwSweeper *sweeper, SwSweep *sweep) {
  SwHorner horner;
  if (!sweeper->is_homogeneous || !sw_horner_rewrite(sweep, &horner)) return run_in_batches(sweeper, sweep);
  PetscCall(run_in_batches(sweeper, &horner.sweep));
  sweep->finite = horner.sweep.finite;
  return PETSC_SUCCESS;
}
