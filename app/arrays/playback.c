#include "app/arrays/playback.h"

typedef struct {
  const SwTape *tape;
  double t;
  const double *u;
} Moment;

static const double *slot_at(const Moment *now, int slot) {
  return slot < now->tape->size ? now->u + slot : now->tape->slots + (slot - now->tape->size);
}

// `done` instances of the batch come before the run. Each draws its own random numbers.
static void interpret(const Moment *now, const SwLoop *loop, SwTapeRun run, int done, double *values) {
  double *gathered = now->tape->gathered;
  for (int k = 1; k <= loop->count; k++) {
    double *to = gathered + loop->operands[k - 1].field;
    const double *from = sw_is_slot(loop, k) ? slot_at(now, run.first[k]) : NULL;
    for (ptrdiff_t i = 0; i < run.count; i++)
      to[i * loop->width] = from ? from[i * run.steps[k]] : (double)(run.first[k] + i * run.steps[k]);
  }
  const SwPoints points = {run.count, now->t, {done + 1}, .state = gathered, .field_count = loop->width};
  sw_formula_evaluate(loop->value, &points, values, 1);
}

// A run with other steps than the kernels' goes an instance at a time. Each out[k] then advances by out_step.
static void call(const Moment *now, const SwLoop *loop, bool for_slopes, SwTapeRun run, double **out, int out_step) {
  const bool fits = (for_slopes || out_step == loop->steps[0]) &&
                    !memcmp(run.steps + 1, loop->steps + 1, loop->count * sizeof *run.steps);
  const double *in[SW_LONGEST_ROW];
  int row[SW_LONGEST_ROW];
  for (int i = 0; i < (fits ? 1 : run.count); i++) {
    for (int k = 1; k <= loop->count; k++) {
      row[k] = run.first[k] + i * run.steps[k];
      in[k] = sw_is_slot(loop, k) ? slot_at(now, row[k]) : NULL;
    }
    for (int k = 0; i && k <= (for_slopes ? loop->count : 0); k++) out[k] += out_step;
    loop->kernels[for_slopes](now->tape->constants, now->t, fits ? run.count : 1, row, in, out);
  }
}

// Joins the values of a run to their targets. `previous` is the last target of the run before.
static void store(SwTapeStore kind, SwTapeRun run, const double *values, int previous, double *to) {
  if (kind == SW_TO_SUM && !run.steps[0]) {
    double total = 0;
#pragma omp simd reduction(+ : total)
    for (int i = 0; i < run.count; i++) total += values[i];
    *to = run.first[0] == previous ? *to + total : total;
    return;
  }
  for (int i = 0; i < run.count; i++) {
    double *target = to + (ptrdiff_t)i * run.steps[0];
    const bool is_first = kind < SW_TO_SUM || (i ? run.steps[0] != 0 : run.first[0] != previous);
    if (!is_first && kind == SW_TO_SUM) *target += values[i];
    else if (is_first || isnan(values[i]) || (kind == SW_TO_LARGEST ? values[i] > *target : values[i] < *target))
      *target = values[i];
  }
}

static void run_batch(const Moment *now, const SwTapeBatch *batch, double *out) {
  const SwTape *tape = now->tape;
  const bool is_compiled = tape->is_compiled && batch->level != SW_CONSTANT_LEVEL;
  double values[SW_LONGEST_RUN];
  for (int number = 0, done = 0, previous = -1, runs = sw_run_count(batch); number < runs; number++) {
    const SwTapeRun run = sw_run_of(batch, number);
    double *to = batch->store == SW_TO_OUTPUT ? out + run.first[0] : tape->slots + (run.first[0] - tape->size);
    if (!batch->loop) {
      for (ptrdiff_t i = 0; i < run.count; i++) to[i * run.steps[0]] = now->u[run.first[1] + i * run.steps[1]];
    } else if (is_compiled && batch->store < SW_TO_SUM) {
      call(now, batch->loop, false, run, &to, run.steps[0]);
    } else {
      if (is_compiled) call(now, batch->loop, false, run, (double *[]){values}, 1);
      else interpret(now, batch->loop, run, done, values);
      store(batch->store, run, values, previous, to);
    }
    previous = run.first[0] + (run.count - 1) * run.steps[0];
    done += run.count;
  }
}

PetscErrorCode sw_tape_work_out_constants(SwTape *tape) {
  if (tape->slots) return PETSC_SUCCESS;
  PetscCall(PetscCalloc2(tape->levels.count, &tape->slots, SW_LONGEST_RUN * tape->widest, &tape->gathered));
  for (int k = 0; k < tape->batch_count && tape->batches[k]->level == SW_CONSTANT_LEVEL; k++)
    run_batch(&(Moment){tape, 0, NULL}, tape->batches[k], NULL);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_tape_run(SwTape *tape, double t, const double *u, double *out) {
  PetscCall(sw_tape_work_out_constants(tape));
  for (int k = 0; k < tape->batch_count; k++) {
    const SwTapeBatch *batch = tape->batches[k];
    if (batch->store == SW_TO_OUTPUT ? out != NULL : batch->level != SW_CONSTANT_LEVEL)
      run_batch(&(Moment){tape, t, u}, batch, out);
  }
  return PETSC_SUCCESS;
}

static bool has_entries(const SwTape *tape, const SwLoop *loop, SwTapeRun run, int k) {
  return sw_is_slot(loop, k) && sw_slot_level(tape, run.first[k]) != SW_CONSTANT_LEVEL;
}

// A slot's entries come before any that read it. Those of copies stay 1.
static void place_entries(SwTape *tape, const SwTapeBatch *batch) {
  for (int number = 0; number < sw_run_count(batch); number++) {
    const SwTapeRun run = sw_run_of(batch, number);
    for (int k = 1; k < sw_row_size(batch->loop); k++)
      for (int i = 0, count = has_entries(tape, batch->loop, run, k) ? run.count : 0; i < count; i++) {
        tape->rows[tape->count] = run.first[0] + i * run.steps[0];
        tape->columns[tape->count] = run.first[k] + i * run.steps[k];
        tape->values[tape->count++] = 1;
      }
  }
}

// Returns the end of the batch's values.
static double *differentiate(const Moment *now, const SwTapeBatch *batch, double *values) {
  const SwLoop *loop = batch->loop;
  double by_time[SW_LONGEST_RUN], unwanted[SW_LONGEST_RUN], *out[SW_LONGEST_ROW];
  for (int number = 0; batch->level != SW_CONSTANT_LEVEL && number < sw_run_count(batch); number++) {
    const SwTapeRun run = sw_run_of(batch, number);
    out[0] = by_time;
    for (int k = 1; k < sw_row_size(loop); k++) {
      out[k] = has_entries(now->tape, loop, run, k) ? values : unwanted;
      if (out[k] == values) values += run.count;
    }
    if (loop) call(now, loop, true, run, out, 1);
    for (int i = 0; loop && loop->uses_time && i < run.count; i++)
      now->tape->time_slopes[run.first[0] + i * run.steps[0]] += by_time[i];
  }
  return values;
}

PetscErrorCode sw_tape_entries(SwTape *tape, double t, const double *u, SwEntries *entries) {
  const size_t slots = (size_t)tape->size + tape->levels.count, most = (size_t)tape->operands + tape->size;
  const bool is_current = tape->at && tape->at[tape->size] == t && !memcmp(tape->at, u, tape->size * sizeof *u);
  if (!tape->at) {
    PetscCall(PetscMalloc6(most, &tape->values, slots, &tape->time_slopes, slots, &tape->changes, tape->size + 1,
                           &tape->at, most, &tape->rows, most, &tape->columns));
    for (tape->order = (PetscInt)slots; sw_slot_level(tape, (int)tape->order - 1) == SW_CONSTANT_LEVEL;) tape->order--;
    for (int k = 0; k < tape->batch_count; k++) place_entries(tape, tape->batches[k]);
  }
  if (!is_current) {
    double *values = tape->values;
    PetscCall(sw_tape_run(tape, t, u, NULL));
    PetscCall(PetscArraycpy(tape->at, u, tape->size));
    if (tape->uses_time) PetscCall(PetscArrayzero(tape->time_slopes, slots));
    tape->at[tape->size] = t;
    for (int k = 0; k < tape->batch_count; k++) values = differentiate(&(Moment){tape, t, u}, tape->batches[k], values);
  }
  *entries = (SwEntries){tape->order, tape->count, tape->rows, tape->columns, tape->values};
  return PETSC_SUCCESS;
}

PetscErrorCode sw_tape_tangent(SwTape *tape, double t, const double *u, const double *delta, double delta_t,
                               double *out) {
  SwEntries entries;
  PetscCall(sw_tape_entries(tape, t, u, &entries));
  double *changes = tape->changes;
  PetscCall(PetscArraycpy(changes, delta, tape->size));
  for (PetscInt i = 0; i < entries.order; i++)
    (i < tape->size ? out : changes)[i] = delta_t != 0 && tape->uses_time ? delta_t * tape->time_slopes[i] : 0;
  for (PetscInt k = 0; k < entries.count; k++)
    (entries.rows[k] < tape->size ? out : changes)[entries.rows[k]] += entries.values[k] * changes[entries.columns[k]];
  return PETSC_SUCCESS;
}
