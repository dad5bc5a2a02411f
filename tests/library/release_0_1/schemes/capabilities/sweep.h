// Explicit stages as data: a scheme says which evaluations and sums make a step, and the problem decides in what
// order to visit the grid. It may run the stages one by one, or several in one pass over memory.
#pragma once
#include "schemes/petsc_versions.h"

#include <stdbool.h>

typedef enum { SW_STIFF = 1, SW_NONSTIFF = 2, SW_WHOLE = SW_STIFF | SW_NONSTIFF } SwPart;

// A state-sized quantity, known by its index in SwSweep.values. It is an input, or is defined exactly once, as a
// stage's rate or by a sum. One that is neither input nor output need never exist for the whole grid at once.
typedef struct {
  Vec input;  // where it comes from, or NULL
  Vec output; // where it must end up, or NULL; never a vector that is an input of the same sweep
} SwValue;

typedef struct {
  int value;
  double weight;
} SwTerm;

// values[target] = Σ weight · values[value], point by point.
typedef struct {
  int target, term_count;
  const SwTerm *terms;
} SwSum;

// values[rate] = part(time, values[state]), and then the sums, in order. With state < 0 there are only the sums.
typedef struct {
  SwPart part;
  double time;
  int state, rate, sum_count;
  const SwSum *sums;
} SwStage;

// The size of values[error] against atol + rtol · max(|values[before]|, |values[after]|).
typedef struct {
  int error, before, after;
  double atol, rtol;
  double sum_of_squares, largest; // results, over this rank's entries; the sum is NaN if any entry is
} SwSweepNorm;

typedef struct {
  int value_count, stage_count;
  const SwValue *values;
  const SwStage *stages;
  SwSweepNorm *norm; // or NULL
  bool finite;       // result: whether this rank's entries of the last sum's target are all finite
} SwSweep;
