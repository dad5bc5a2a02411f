// The states of an ODE system over time. A dataset that grows does not survive a kill, so rows are appended to a plain
// journal, from which trajectory.h5 is made anew from time to time. For rank 0 alone.
#pragma once
#include "app/output/log_file.h"
#include "app/setup/saved_fields.h"

#define SW_TRAJECTORY_FORMAT 1
#define SW_TRAJECTORY_NAME "trajectory.h5"
#define SW_JOURNAL_NAME "trajectory.journal"

typedef struct {
  const SwSavedFields *saved;
  const char *folder;
  SwPath path;
  SwLogFile journal; // rows of doubles: the time, then the saved values
  double *row;
  PetscInt64 rows;
} SwTrajectory;

// Goes on after the first `rows` rows, or as many as are left in the journal or, without one, in trajectory.h5.
PetscErrorCode sw_trajectory_open(const char *folder, const SwSavedFields *saved, PetscInt64 rows,
                                  SwTrajectory *trajectory);
PetscErrorCode sw_trajectory_append(SwTrajectory *trajectory, double time, Vec values);
// Brings trajectory.h5 and run.xmf up to date.
PetscErrorCode sw_trajectory_publish(SwTrajectory *trajectory);
// The same for good: the journal and the versions are removed.
PetscErrorCode sw_trajectory_close(SwTrajectory *trajectory);

// run.xmf states the number of rows, and two files cannot be replaced at once. So until a run ends, run.xmf refers to
// a version: a hard link to trajectory.h5 whose name holds that number. This removes all versions but `kept`, if given.
PetscErrorCode sw_trajectory_remove_versions(const char *folder, const char *kept);
