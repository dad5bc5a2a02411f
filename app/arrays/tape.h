// Loops with their indices worked out: for each instance of a formula, the slots that it reads and the one that it
// writes. The slots are the state's entries, and then sums and definitions. Instances whose slots advance by fixed
// steps make a run, which takes the room of two.
#pragma once
#include "app/arrays/loop.h"

enum { SW_LONGEST_RUN = 1024 };
enum { SW_CONSTANT_LEVEL, SW_STATE_LEVEL, SW_COMPUTED_LEVEL }; // the last is the first of many
typedef enum { SW_TO_OUTPUT, SW_TO_SLOT, SW_TO_SUM, SW_TO_LARGEST, SW_TO_SMALLEST } SwTapeStore;

// The instances of one loop that need only slots of lower levels.
typedef struct {
  int level;
  SwTapeStore store;
  SwLoop *loop; // NULL for copies
  SwList runs;  // each is its count, its first row, and its steps
} SwTapeBatch;

// A row holds the target, and then the operands. In a run, each of those stays constant, in the state, or computed.
typedef struct {
  int count;
  const int *first, *steps;
} SwTapeRun;

static inline int sw_row_size(const SwLoop *loop) { return loop ? 1 + loop->count : 2; }
static inline int sw_run_count(const SwTapeBatch *batch) {
  return batch->runs.count / (1 + 2 * sw_row_size(batch->loop));
}
static inline SwTapeRun sw_run_of(const SwTapeBatch *batch, int number) {
  const size_t size = sw_row_size(batch->loop);
  const int *run = batch->runs.items + number * (1 + 2 * size);
  return (SwTapeRun){*run, run + 1, run + 1 + size};
}
// Whether place k of a row, from 1 on, is a slot rather than an index.
static inline bool sw_is_slot(const SwLoop *loop, int k) { return !loop || loop->operands[k - 1].piece; }

typedef struct {
  SwArrays *arrays;
  int fields, size, depth, widest;
  SwList levels;                  // of the slots after the state's, of which the first holds 0
  SwTapeBatch **batches, *latest; // by level
  int batch_count;
  void *batch_tree, *known;
  bool uses_state, uses_time, has_extremes;
  int64_t operands; // of all instances

  // See playback.h.
  const SwParameterValue *constants;
  bool is_compiled;
  double *slots, *gathered;                    // made by the first run
  double *values, *time_slopes, *changes, *at; // made with the entries; `at` is their state, and then their time
  PetscInt *rows, *columns, count, order;
} SwTape;

static inline int sw_slot_level(const SwTape *tape, int slot) {
  return slot < tape->size ? SW_STATE_LEVEL : tape->levels.items[slot - tape->size];
}

// Member k of a field, counted from the array's first, is entry k · fields + field of the state.
PetscErrorCode sw_tape_create(SwArrays *arrays, int fields, int size, SwTape **tape);
PetscErrorCode sw_tape_destroy(SwTape **handle);

// Makes a loop's value at the index n an output. Refuses members that are out of range.
PetscErrorCode sw_tape_add(SwTape *tape, SwLoop *loop, int n, int output);
// Makes an entry of the state an output.
PetscErrorCode sw_tape_add_copy(SwTape *tape, int entry, int output);
