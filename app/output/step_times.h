// The times at which a run's steps ended, read back from its steps.csv, so that they cover all its launches.
#pragma once
#include "app/output/folder.h"

typedef struct {
  double step, time; // the step is counted from 1
} SwStepTime;

typedef struct {
  int count;
  SwStepTime *items; // to be freed with PetscFree
} SwStepTimes;

// Of the first `steps` steps. Some are left out if there are over a million, or if the file has lost rows. Collective.
PetscErrorCode sw_step_times_read(const SwFolder *folder, PetscInt64 steps, SwStepTimes *times);
