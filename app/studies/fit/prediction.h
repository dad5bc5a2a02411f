// One run of a case with sensitivities, read at given times. It writes and prints nothing. Collective.
#pragma once
#include "app/studies/fit/observations.h"

typedef struct {
  const SwObservations *data; // for the columns
  int rows;
  const double *times;
  bool is_watched;                          // its warnings are given, as those of any run are
  PetscInt64 most_evaluations, evaluations; // of the right-hand side: a limit, or 0; and how many it took
  double *values;     // by row, then column; there the value, and then its derivative by each parameter
  char failure[1024]; // empty, or why it did not get to the last time
} SwPrediction;

PetscErrorCode sw_predict(const SwCase *settings, SwPrediction *prediction);
