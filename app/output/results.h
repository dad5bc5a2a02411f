// What a run writes as it goes: snapshots or the trajectory, run.xmf and the CSV files. Functions are collective unless
// they say otherwise.
#pragma once
#include "app/output/folder.h"
#include "app/output/trajectory.h"
#include "app/setup/setup.h"
#include "schemes/archive.h"

// Start with {.folder, .setup}, restore it from a checkpoint if there is one, and open it.
typedef struct {
  const SwFolder *folder;
  const SwSetup *setup;
  double seconds, diagnostics_seconds; // spent on writing; and on evaluating and writing diagnostics

  PetscInt64 count;     // of snapshots, or of the trajectory's rows
  double last_time;     // of the newest
  double last_row_time; // of the diagnostics, in this launch
  double *times;        // of all snapshots; NaN for one that the user has removed
  PetscInt64 room, synced, indexed;
  double began, next_refresh; // by sw_clock: the latest writing, and the next
  PetscLogEvent event;
  double *diagnostics; // a row of diagnostics.csv
  char *diagnostics_text;
  SwLogFile steps, diagnostics_log, events;
  SwTrajectory trajectory;
} SwResults;

// Refuses names that the files need for themselves, and warns of output times outside the run. Not collective.
PetscErrorCode sw_results_check_case(const SwSetup *setup);

// How far the files have come.
PetscErrorCode sw_results_archive(SwResults *results, SwArchive *archive);
// Refuses to go on with files that hold other fields.
PetscErrorCode sw_results_check_stored(const SwResults *results);
// Cuts the files back to that point, and goes on from there.
PetscErrorCode sw_results_open(SwResults *results);

// Not collective.
PetscErrorCode sw_results_add_step(SwResults *results, PetscInt64 step, double time, double length);
PetscErrorCode sw_results_add_event(SwResults *results, double time, int event);
// For an ODE with no output times: every step, until the trajectory grows large, and then ever fewer. Not collective.
bool sw_results_keep_step(const SwResults *results, PetscInt64 step);
// Writes the state, and if asked its diagnostics, unless the newest output is of that time.
PetscErrorCode sw_results_add_state(SwResults *results, PetscInt64 step, double time, Vec state, bool with_diagnostics);
// A row by itself, unless the newest is of that time.
PetscErrorCode sw_results_add_diagnostics(SwResults *results, double time, Vec state);
// Brings run.xmf and the buffered files up to date, if that is due. `now` is by sw_clock. Not collective.
PetscErrorCode sw_results_refresh(SwResults *results, double now);
// Waits until all that has been added is on disk, as it must be before a checkpoint counts on it. Not collective.
PetscErrorCode sw_results_sync(SwResults *results);

// Completes the files. Not collective.
PetscErrorCode sw_results_close(SwResults *results);
// Not collective.
PetscErrorCode sw_results_free(SwResults *results);
