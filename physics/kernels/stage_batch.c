#include "physics/kernels/stage_batch.h"

#include "physics/kernels/tiling.h"

// The text's instructions, and the words that follow each. The first four give their result the next name.
enum {
  LOAD,        //
  EVALUATE,    // part, state
  STENCIL_SUM, // state, count, other terms
  SUM,         // count, terms
  STORE,       // value
  NORM,        // error, before, after
  FINITE       // value
};

// The target of the sweep's last sum, or −1.
static int last_target(const SwSweep *sweep) {
  for (int s = sweep->stage_count - 1; s >= 0; s--)
    if (sweep->stages[s].sum_count) return sweep->stages[s].sums[sweep->stages[s].sum_count - 1].target;
  return -1;
}

static void note_read(SwLifetime *lifetime, int stage) {
  lifetime->last_read = stage;
  lifetime->reads++;
}

void sw_find_lifetimes(const SwSweep *sweep, SwLifetime *lifetimes) {
  for (int value = 0; value < sweep->value_count; value++) lifetimes[value] = (SwLifetime){-1, -1, 0};
  for (int s = 0; s < sweep->stage_count; s++) {
    const SwStage *stage = &sweep->stages[s];
    if (stage->state >= 0) {
      note_read(&lifetimes[stage->state], s);
      lifetimes[stage->rate].made = s;
    }
    for (const SwSum *sum = stage->sums; sum < stage->sums + stage->sum_count; sum++) {
      for (int n = 0; n < sum->term_count; n++) note_read(&lifetimes[sum->terms[n].value], s);
      lifetimes[sum->target].made = s;
    }
  }
  if (!sweep->norm) return;
  const int measured[] = {sweep->norm->error, sweep->norm->before, sweep->norm->after};
  for (int n = 0; n < 3; n++) note_read(&lifetimes[measured[n]], sweep->stage_count - 1);
}

// ---- Writing

static PetscErrorCode make_room(SwStageBatch *batch, const SwSweep *sweep, int first, int end) {
  const int fields = batch->layout->fields;
  size_t room = 8 + 4 * (size_t)sweep->value_count;
  for (const SwStage *stage = sweep->stages + first; stage < sweep->stages + end; stage++) {
    room += 3 + (batch->weights ? batch->weights->starts[fields] : 0);
    for (int n = 0; n < stage->sum_count; n++) room += 2 + fields * stage->sums[n].term_count;
  }
  if (room <= batch->room) return PETSC_SUCCESS;
  PetscCall(sw_stage_batch_destroy(batch));
  batch->room = room;
  return PetscMalloc4(room, &batch->text, room, &batch->numbers, room, &batch->port_values, room, &batch->names);
}

static void put(SwStageBatch *batch, int word) { batch->text[batch->length++] = word; }

static void fetch(SwStageBatch *batch, int value) {
  if (batch->names[value] >= 0) return;
  put(batch, LOAD);
  batch->port_values[batch->port_count++] = value;
  batch->names[value] = batch->name_count++;
}

// Names a new value, and stores it if it outlives the batch.
static void define(SwStageBatch *batch, const SwSweep *sweep, const SwLifetime *lifetimes, int end, int value) {
  batch->names[value] = batch->name_count++;
  if (value == last_target(sweep)) {
    put(batch, FINITE);
    put(batch, batch->names[value]);
  }
  if (!sweep->values[value].output && lifetimes[value].last_read < end) return;
  put(batch, STORE);
  put(batch, batch->names[value]);
  batch->port_values[batch->port_count++] = value;
}

static void write_evaluation(SwStageBatch *batch, const SwStage *stage) {
  fetch(batch, stage->state);
  put(batch, EVALUATE);
  put(batch, stage->part);
  put(batch, batch->names[stage->state]);
  batch->numbers[batch->number_count++] = stage->time;
}

static void write_sum(SwStageBatch *batch, const SwSum *sum) {
  for (int n = 0; n < sum->term_count; n++) fetch(batch, sum->terms[n].value);
  put(batch, SUM);
  put(batch, sum->term_count);
  for (int n = 0; n < sum->term_count; n++) {
    put(batch, batch->names[sum->terms[n].value]);
    batch->numbers[batch->number_count++] = sum->terms[n].weight;
  }
}

// Whether the stage's f can be had as a weighted sum, which is quicker than its kernel.
static bool has_weights(const SwStageBatch *batch, const SwStage *stage) {
  return batch->weights && stage->state >= 0 && stage->part == SW_WHOLE;
}

// The term of a stage's first sum that holds the stage's rate, if nothing else needs that and f has weights.
static const SwTerm *mergeable_term(const SwStageBatch *batch, const SwSweep *sweep, const SwLifetime *lifetimes,
                                    const SwStage *stage) {
  if (!has_weights(batch, stage) || !stage->sum_count) return NULL;
  if (lifetimes[stage->rate].reads != 1 || sweep->values[stage->rate].output) return NULL;
  for (const SwTerm *term = stage->sums->terms; term < stage->sums->terms + stage->sums->term_count; term++)
    if (term->value == stage->rate) return term;
  return NULL;
}

static void write_stencil_sum(SwStageBatch *batch, const SwStage *stage, const SwSum *sum, const SwTerm *rate) {
  const SwWeights *weights = batch->weights;
  const SwTerm *terms = sum->terms, *end = terms + sum->term_count;
  for (const SwTerm *term = terms; term < end; term++) fetch(batch, term == rate ? stage->state : term->value);
  put(batch, STENCIL_SUM);
  put(batch, batch->names[stage->state]);
  put(batch, sum->term_count - 1);
  for (const SwTerm *term = terms; term < end; term++)
    if (term != rate) put(batch, batch->names[term->value]);
  batch->numbers[batch->number_count++] = stage->time;
  for (int field = 0; field < batch->layout->fields; field++) {
    for (int e = weights->starts[field]; e < weights->starts[field + 1]; e++)
      batch->numbers[batch->number_count++] = rate->weight * weights->at[e].value;
    for (const SwTerm *term = terms; term < end; term++)
      if (term != rate) batch->numbers[batch->number_count++] = term->weight;
  }
}

static void write_norm(SwStageBatch *batch, const SwSweepNorm *norm) {
  const int values[] = {norm->error, norm->before, norm->after};
  for (int n = 0; n < 3; n++) fetch(batch, values[n]);
  put(batch, NORM);
  for (int n = 0; n < 3; n++) put(batch, batch->names[values[n]]);
  batch->numbers[batch->number_count++] = norm->atol;
  batch->numbers[batch->number_count++] = norm->rtol;
}

PetscErrorCode sw_stage_batch_describe(SwStageBatch *batch, const SwSweep *sweep, const SwLifetime *lifetimes,
                                       int first, int end) {
  PetscCall(make_room(batch, sweep, first, end));
  batch->length = batch->number_count = batch->port_count = batch->name_count = 0;
  for (int value = 0; value < sweep->value_count; value++) batch->names[value] = -1;
  for (const SwStage *stage = sweep->stages + first; stage < sweep->stages + end; stage++) {
    const SwTerm *merged = mergeable_term(batch, sweep, lifetimes, stage);
    if (stage->state >= 0 && !merged) {
      const SwTerm rate = {stage->rate, 1};
      if (has_weights(batch, stage)) write_stencil_sum(batch, stage, &(SwSum){stage->rate, 1, &rate}, &rate);
      else write_evaluation(batch, stage);
      define(batch, sweep, lifetimes, end, stage->rate);
    }
    for (const SwSum *sum = stage->sums; sum < stage->sums + stage->sum_count; sum++) {
      if (merged && sum == stage->sums) write_stencil_sum(batch, stage, sum, merged);
      else write_sum(batch, sum);
      define(batch, sweep, lifetimes, end, sum->target);
    }
  }
  if (sweep->norm && end == sweep->stage_count) write_norm(batch, sweep->norm);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_stage_batch_destroy(SwStageBatch *batch) {
  batch->room = 0;
  return PetscFree4(batch->text, batch->numbers, batch->port_values, batch->names);
}

// ---- Reading

typedef struct {
  const int *word;
  int *states, *operands; // the loop's state for each name, and for those that an instruction has just given
  int name, port, number; // the next of each
} Reader;

static const int *read_states(Reader *reader, int count) {
  for (int n = 0; n < count; n++) reader->operands[n] = reader->states[*reader->word++];
  return reader->operands;
}

static PetscErrorCode compile_instruction(Reader *reader, const SwStageBatch *batch, SwFusedLoop *loop) {
  const int instruction = *reader->word++, number = reader->number, fields = batch->layout->fields;
  int *result = instruction <= SUM ? &reader->states[reader->name++] : NULL;
  switch (instruction) {
  case LOAD: return sw_loop_load(loop, reader->port++, result);
  case EVALUATE: {
    const SwEvaluationPlan *plan = &batch->plans[*reader->word++];
    return sw_loop_apply(loop, plan, *read_states(reader, 1), -1, reader->number++, result);
  }
  case STENCIL_SUM: {
    const int state = *read_states(reader, 1), count = *reader->word++;
    reader->number += 1 + batch->weights->starts[fields] + fields * count;
    return sw_loop_stencil_sum(loop, &batch->plans[SW_WHOLE], batch->weights, state, count, read_states(reader, count),
                               number, result);
  }
  case SUM: {
    const int count = *reader->word++;
    reader->number += count;
    return sw_loop_sum(loop, count, read_states(reader, count), number, result);
  }
  case STORE: return sw_loop_store(loop, *read_states(reader, 1), fields, 0, reader->port++);
  case NORM: return sw_loop_reduce(loop, SW_NORM, read_states(reader, 3), fields, number);
  default: return sw_loop_reduce(loop, SW_FINITE, read_states(reader, 1), fields, 0);
  }
}

PetscErrorCode sw_stage_batch_compile(const SwStageBatch *batch, SwFusedLoop **loop) {
  Reader reader = {.word = batch->text};
  PetscCall(PetscCalloc2(batch->name_count, &reader.states, batch->length, &reader.operands));
  PetscCall(sw_loop_create(batch->layout, batch->port_count, loop));
  while (reader.word < batch->text + batch->length) PetscCall(compile_instruction(&reader, batch, *loop));
  PetscCall(PetscFree2(reader.states, reader.operands));
  return sw_loop_schedule(*loop);
}
