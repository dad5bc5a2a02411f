// Reads ODEs with large arrays onto tapes. Each array is one field, and shorter ones are padded with zeros.
#pragma once
#include "app/arrays/loop_source.h"
#include "physics/problem/looped_rates.h"

typedef struct SwLoopedModel {
  SwArrays *arrays;
  int fields, members, size;
  SwDataset *datasets;         // by field
  SwTape *rates[SW_WHOLE + 1]; // by part; without stiff(...), only the whole
  SwTape *initial, *exact, *stop, *diagnostics;
  SwList time_features; // see loop_features.h
  bool is_abrupt;       // the rates may have further switches or pulses, which only the error control would see
  double *scratch;
  // See looped_problem.h.
  SwCompiledLoops compiled;
  SwTraits traits;
  SwModel model;
  SwLoopedRates extras;
} SwLoopedModel;

// Refuses what loops cannot do. Destroy the model after a refusal too, and after the problem that it poses.
PetscErrorCode sw_looped_model_create(SwArrays *arrays, SwLoopedModel **created);
PetscErrorCode sw_looped_model_destroy(SwLoopedModel **handle);
