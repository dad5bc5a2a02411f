// Consecutive stages of a sweep that run as one loop.
#pragma once
#include "physics/kernels/fused_loop.h"
#include "schemes/capabilities/sweep.h"

// When a value of a sweep is made and when it is last read, by stage. An input is made at −1.
typedef struct {
  int made, last_read;
  int reads; // how often it is read
} SwLifetime;

// The stages written out with their values renumbered, so that batches which differ only in their vectors, times
// and weights have one text and share a loop.
typedef struct {
  // Given by the owner. With weights for the last step of f, a rate that one sum reads becomes terms of that sum.
  const SwLayout *layout;
  const SwEvaluationPlan *plans; // by SwPart
  const SwWeights *weights;

  int length, number_count, port_count;
  int *text;
  double *numbers;
  int *port_values; // which of the sweep's values each port holds
  int *names;       // by the sweep's value: its number in the text
  int name_count;
  size_t room;
} SwStageBatch;

// Fills in `lifetimes`, one a value. The norm and the test for finite numbers count as readers in the last stage.
void sw_find_lifetimes(const SwSweep *sweep, SwLifetime *lifetimes);

// Describes the stages from `first` up to `end`, reusing the batch's arrays. A new batch has none.
PetscErrorCode sw_stage_batch_describe(SwStageBatch *batch, const SwSweep *sweep, const SwLifetime *lifetimes,
                                       int first, int end);
PetscErrorCode sw_stage_batch_destroy(SwStageBatch *batch);

// A scheduled loop for a batch, which takes the batch's ports and numbers.
PetscErrorCode sw_stage_batch_compile(const SwStageBatch *batch, SwFusedLoop **loop);
