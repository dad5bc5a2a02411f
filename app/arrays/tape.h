// Loops with their indices worked out: for each instance of a formula, the slots that it reads and the one that it
// writes. The slots are the state's entries, and then sums and definitions. Instances run in batches.
#pragma once
#include "app/arrays/loop.h"

typedef struct SwTape SwTape;

// Member k of a field, counted from the array's first, is entry k · fields + field of the state.
PetscErrorCode sw_tape_create(SwArrays *arrays, int fields, int size, SwTape **tape);
PetscErrorCode sw_tape_destroy(SwTape **tape);

// Makes a statement's value at the index n an output. Refuses members that are out of range.
PetscErrorCode sw_tape_add(SwTape *tape, SwStatement *statement, SwLoopKind kind, int n, int output);
// Makes an entry of the state an output.
PetscErrorCode sw_tape_add_copy(SwTape *tape, int entry, int output);

typedef struct {
  bool uses_state, uses_time, is_abrupt, has_extremes;
  int64_t operands; // of all instances
} SwTapeFacts;
SwTapeFacts sw_tape_facts(const SwTape *tape);

// Other entries of `out` are left as they are.
PetscErrorCode sw_tape_run(SwTape *tape, double t, const double *u, double *out);
// The next two are for as many outputs as the state has entries.
PetscErrorCode sw_tape_entries(SwTape *tape, double t, const double *u, SwEntries *entries);
PetscErrorCode sw_tape_tangent(SwTape *tape, double t, const double *u, const double *delta, double delta_t,
                               double *out);
