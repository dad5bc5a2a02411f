// The measurements that a case is fitted to. Not collective.
#pragma once
#include "app/setup/setup.h"

typedef struct {
  const char *name;
  bool is_diagnostic;
  int index;      // among the fields or the diagnostics
  double *values; // by row; NaN for an empty cell
} SwObservedColumn;

typedef struct {
  int rows, columns, count; // the last of the values that are there
  double *times;            // as the run counts them, so that they do not fall
  SwObservedColumn *items;
} SwObservations;

// Reads the times, and then the columns that name a variable or a diagnostic of a set-up with sensitivities. It warns
// of any other. All lives in the pool.
typedef struct SwObservationFile SwObservationFile;
PetscErrorCode sw_observations_open(SwText path, const SwCase *settings, SwPool *pool, SwObservationFile **file,
                                    SwObservations *data);
PetscErrorCode sw_observations_match(const SwObservationFile *file, const SwProblem *problem, SwPool *pool,
                                     SwObservations *data);
