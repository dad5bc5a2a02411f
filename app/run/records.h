// What a run holds while it lasts, and what it records in the output folder. Functions are collective.
#pragma once
#include "app/output/checkpoint.h"
#include "app/output/results.h"
#include "app/output/summary.h"
#include "app/run/assurance.h"
#include "app/run/options.h"

typedef struct {
  const char *status, *reason, *cause; // the cause is for people
  int exit_status;
} SwEnding;

typedef struct {
  SwSetup *setup;
  const SwCase *settings;
  const SwFolder *folder;
  SwRunOptions options;
  PetscMPIInt ranks;
  bool speaks;

  SwSchemeFile *scheme_file;
  SwStepping stepping;
  SwSimulation *simulation;
  SwAssurance assurance;
  SwResults results;
  SwProgressBar progress;
  SwEnding ending;
  uint64_t fingerprint;   // of the case that the run began with
  PetscInt64 first_step;  // of this launch
  double next_checkpoint; // by sw_clock
  double checkpoint_seconds;
} SwRun;

PetscErrorCode sw_run_summarise(const SwRun *run, SwSummary *summary);
// Until a run has ended its summary says "running", so that is what a killed run leaves.
PetscErrorCode sw_run_report_running(const SwRun *run);
// Without a state, a checkpoint only says that the run starts from its initial data, and costs next to nothing.
PetscErrorCode sw_run_write_checkpoint(SwRun *run, bool has_state);
PetscErrorCode sw_run_restore(SwRun *run, const SwStepping *stepping, SwCheckpoint *checkpoint);
PetscErrorCode sw_run_write_state(SwRun *run, bool with_diagnostics);
PetscErrorCode sw_run_write_events(SwRun *run);
