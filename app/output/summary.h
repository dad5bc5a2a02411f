// summary.json: how a run stands, for scripts to read.
#pragma once
#include "app/simulation/simulation.h"

#define SW_SUMMARY_FORMAT 1

typedef struct {
  const char *status;  // running, finished, stopped or failed
  const char *reason;  // one word for what ended the run, or NULL
  const char *message; // why it failed, or NULL
  const char *scheme;
  double time, end;
  SwWork work;
  int ranks;
  bool is_steady;
  double residual, growth_rate; // of a steady state; the rate is NaN if it is not known
  bool has_error;
  double error;
  double error_estimate, estimate_seconds; // the error is NaN if there is none
  double mean_error_estimate;              // of a conservation law; otherwise 0
  double output_seconds, diagnostics_seconds, checkpoint_seconds, compile_seconds, planning_seconds, wall_seconds;
} SwSummary;

// It lists the warnings of the registry. On a disk too full for a new file, it writes over the old one. Not collective.
PetscErrorCode sw_summary_write(const char *folder, const SwSummary *summary);
// Registers the warnings that the folder's summary lists, if it can be read. Not collective.
void sw_summary_recall_warnings(const char *folder);
