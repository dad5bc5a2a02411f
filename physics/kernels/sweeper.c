#include "physics/kernels/sweeper.h"

#include "physics/kernels/horner.h"
#include "physics/kernels/stage_batch.h"
#include "physics/system/stencil_system.h"

enum { KEPT_PROGRAMS = 24 };

typedef struct {
  int length, *text;
  SwProgram *program;
} Compiled;

// An array of the block's size, for a value that passes from one batch to another and has no vector.
typedef struct {
  double *array;
  int busy_until; // a stage
} Spare;

struct SwSweeper {
  PetscInt most_stages; // evaluations in one batch
  SwPassWeights weights;
  SwStageBatch batch;
  Compiled kept[KEPT_PROGRAMS]; // the most recently used first
  int spare_count;
  Spare *spares;
  // By value of the sweep in hand.
  int room;
  SwLifetime *lifetimes;
  SwPort *arrays;
};

// Each stage of a batch widens the margin that tiles and blocks compute twice.
static PetscInt stages_worth_fusing(const SwSystem *system) {
  const int dimension = system->setting.grid.dimension;
  ptrdiff_t stages = dimension == 3 ? 7 : 16;
  for (int axis = 0; axis < dimension; axis++) {
    const ptrdiff_t widest_margin = PetscMin(sw_narrowest_block(system->layout, axis) / 6, dimension == 3 ? 8 : 32);
    if (system->reach[axis]) stages = PetscMin(stages, widest_margin / system->reach[axis]);
  }
  return (PetscInt)stages;
}

PetscErrorCode sw_sweeper_create(const SwSystem *system, SwSweeper **sweeper) {
  PetscInt stages = stages_worth_fusing(system);
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-sweep_stages", &stages, NULL));
  PetscCall(PetscNew(sweeper));
  (*sweeper)->batch.system = system;
  (*sweeper)->most_stages = PetscClipInterval(stages, 1, 64);
  const SwRecipe *whole = &system->stencil->recipes[SW_WHOLE];
  if (!whole->pass_count || !sw_last_pass(whole)->uniform) return PETSC_SUCCESS;
  (*sweeper)->batch.weights = &(*sweeper)->weights;
  return sw_pass_weights_create(&system->setting, sw_last_pass(whole), &(*sweeper)->weights);
}

static PetscErrorCode forget(Compiled *compiled) {
  PetscCall(PetscFree(compiled->text));
  return sw_program_destroy(&compiled->program);
}

PetscErrorCode sw_sweeper_destroy(SwSweeper **handle) {
  SwSweeper *sweeper = *handle;
  if (!sweeper) return PETSC_SUCCESS;
  for (int n = 0; n < KEPT_PROGRAMS; n++) PetscCall(forget(&sweeper->kept[n]));
  for (int n = 0; n < sweeper->spare_count; n++) PetscCall(PetscFree(sweeper->spares[n].array));
  PetscCall(PetscFree(sweeper->spares));
  PetscCall(sw_pass_weights_destroy(&sweeper->weights));
  PetscCall(PetscFree2(sweeper->lifetimes, sweeper->arrays));
  PetscCall(sw_stage_batch_destroy(&sweeper->batch));
  return PetscFree(*handle);
}

static bool matches(const Compiled *compiled, const SwStageBatch *batch) {
  return compiled->program && compiled->length == batch->length &&
         !memcmp(compiled->text, batch->text, batch->length * sizeof(int));
}

// Brings the program for the batch in hand to the head of those kept.
static PetscErrorCode find_program(SwSweeper *sweeper) {
  const SwStageBatch *batch = &sweeper->batch;
  int n = 0;
  while (n < KEPT_PROGRAMS - 1 && !matches(&sweeper->kept[n], batch)) n++;
  Compiled found = sweeper->kept[n];
  PetscCall(PetscArraymove(sweeper->kept + 1, sweeper->kept, n));
  sweeper->kept[0] = found;
  Compiled *head = &sweeper->kept[0];
  if (matches(head, batch)) return PETSC_SUCCESS;
  PetscCall(forget(head));
  head->length = batch->length;
  PetscCall(PetscMalloc1(batch->length, &head->text));
  PetscCall(PetscArraycpy(head->text, batch->text, batch->length));
  return sw_stage_batch_compile(batch, &head->program);
}

// Lends a value an array that no batch from stage `first` on still reads.
static PetscErrorCode lend_spare(const SwSystem *system, SwSweeper *sweeper, int value, int first) {
  int n = 0;
  while (n < sweeper->spare_count && sweeper->spares[n].busy_until >= first) n++;
  if (n == sweeper->spare_count) {
    PetscCall(PetscRealloc(++sweeper->spare_count * sizeof(Spare), &sweeper->spares));
    PetscCall(PetscMalloc1(sw_box_volume(&system->layout->block) * system->field_count, &sweeper->spares[n].array));
  }
  sweeper->spares[n].busy_until = sweeper->lifetimes[value].last_read;
  sweeper->arrays[value].source = sweeper->arrays[value].target = sweeper->spares[n].array;
  return PETSC_SUCCESS;
}

static PetscErrorCode run_batch(const SwSystem *system, SwSweeper *sweeper, SwSweep *sweep, int first, int end) {
  SwStageBatch *batch = &sweeper->batch;
  PetscCall(sw_stage_batch_describe(batch, sweep, sweeper->lifetimes, first, end));
  PetscCall(find_program(sweeper));
  SwProgram *program = sweeper->kept[0].program;
  for (int port = 0; port < batch->port_count; port++) {
    const int value = batch->port_values[port];
    if (sweeper->lifetimes[value].made >= first && !sweep->values[value].output)
      PetscCall(lend_spare(system, sweeper, value, first));
    program->ports[port].source = sweeper->arrays[value].source;
    program->ports[port].target = sweeper->arrays[value].target;
  }
  program->numbers = batch->numbers;
  PetscCall(sw_program_run(program));
  sweep->finite &= program->finite;
  if (sweep->norm) {
    sweep->norm->sum_of_squares = program->sum_of_squares;
    sweep->norm->largest = program->largest;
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

static PetscErrorCode run_in_batches(const SwSystem *system, SwSweeper *sweeper, SwSweep *sweep) {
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
    PetscCall(run_batch(system, sweeper, sweep, first, end));
  }
  return close_vectors(sweeper, sweep);
}

// Whether f = L u.
static bool is_homogeneous(const SwTraits *traits) {
  return traits->stiff_is_linear && !traits->stiff_is_forced &&
         (traits->nonstiff_is_zero || traits->nonstiff_is_uniform);
}

PetscErrorCode sw_stencil_sweep(void *context, SwSweep *sweep) {
  const SwSystem *system = context;
  SwSweeper *sweeper = system->stencil->sweeper;
  SwHorner horner;
  if (!is_homogeneous(&system->traits) || !sw_horner_rewrite(sweep, &horner))
    return run_in_batches(system, sweeper, sweep);
  PetscCall(run_in_batches(system, sweeper, &horner.sweep));
  sweep->finite = horner.sweep.finite;
  return PETSC_SUCCESS;
}
