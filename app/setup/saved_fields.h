// What snapshots and trajectories hold: all fields, or the fields and definitions that output.fields names.
#pragma once
#include "app/case/case.h"
#include "physics/system/observer.h"
#include "physics/system/system.h"

typedef struct {
  SwSystem *system;
  int count, derived_count;
  const char **names;    // of the `count` that are interleaved, and then of the model's derived fields
  int *derived;          // the model's number for each of those
  SwObserver *observers; // NULL if the values are the fields themselves
  int dataset_count;
  SwDataset *datasets;     // for ODEs with arrays: how the values are stored, and which
  const char *velocity[3]; // the names of a flow's components, if all are saved; otherwise NULL
} SwSavedFields;

// The datasets that a file holds, beside its axes.
static inline int sw_saved_datasets(const SwSavedFields *saved) {
  return saved->datasets ? saved->dataset_count : saved->count + saved->derived_count;
}
static inline const char *sw_saved_name(const SwSavedFields *saved, int dataset) {
  return saved->datasets ? saved->datasets[dataset].name : saved->names[dataset];
}

// Tells the problem, before its system is made. Not collective.
PetscErrorCode sw_saved_fields_read(const SwCase *settings, SwProblem *problem);
// Destroy them after a refusal too. Not collective.
PetscErrorCode sw_saved_fields_create(const SwCase *settings, SwSystem *system, SwSavedFields *saved);
PetscErrorCode sw_saved_fields_destroy(SwSavedFields *saved);

// This rank's values of the first `count`, interleaved, for the caller to destroy. Collective on a grid.
PetscErrorCode sw_saved_values(const SwSavedFields *saved, double t, Vec state, Vec *values);
