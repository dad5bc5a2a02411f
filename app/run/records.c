#include "app/run/records.h"

#include "app/basics/clock.h"
#include "schemes/problem/archiving.h"

#include <math.h>

PetscErrorCode sw_run_summarise(const SwRun *run, SwSummary *summary) {
  *summary = (SwSummary){.status = run->ending.status,
                         .reason = run->ending.reason,
                         .message = sw_simulation_failure(run->simulation),
                         .scheme = sw_simulation_scheme_name(run->simulation),
                         .time = sw_case_time(run->settings, sw_simulation_time(run->simulation)),
                         .end = sw_case_time(run->settings, run->settings->time.end),
                         .ranks = run->ranks,
                         .error_estimate = run->assurance.error,
                         .mean_error_estimate = run->assurance.mean_error,
                         .estimate_seconds = run->assurance.seconds,
                         .output_seconds = run->results.seconds,
                         .diagnostics_seconds = run->results.diagnostics_seconds,
                         .checkpoint_seconds = run->checkpoint_seconds,
                         .compile_seconds = sw_system_compile_seconds(run->setup->system),
                         .planning_seconds = sw_system_planning_seconds(run->setup->system),
                         .wall_seconds = sw_clock() - run->options.launched};
  return sw_simulation_work(run->simulation, &summary->work);
}

PetscErrorCode sw_run_report_running(const SwRun *run) {
  SwSummary summary;
  PetscCall(sw_run_summarise(run, &summary));
  summary.status = "running";
  summary.reason = NULL;
  return run->folder->writes ? sw_summary_write(run->folder->path, &summary) : PETSC_SUCCESS;
}

PetscErrorCode sw_run_write_checkpoint(SwRun *run, bool has_state) {
  const double began = sw_clock(), minutes = run->settings->checkpoint.minutes;
  SwCheckpoint checkpoint;
  if (has_state) PetscCall(sw_results_sync(&run->results));
  PetscCall(sw_checkpoint_create(run->folder->path, run->setup->system, sw_simulation_time(run->simulation),
                                 sw_simulation_steps(run->simulation), &checkpoint));
  PetscCall(sw_archive_flag(&checkpoint.archive, "has_state", &has_state));
  if (has_state) {
    PetscCall(sw_checkpoint_fingerprint(&checkpoint, &run->fingerprint));
    PetscCall(sw_results_archive(&run->results, &checkpoint.archive));
    PetscCall(sw_simulation_save(run->simulation, &checkpoint.archive));
  }
  PetscCall(sw_checkpoint_commit(&checkpoint));
  run->checkpoint_seconds += sw_clock() - began;
  run->next_checkpoint = minutes > 0 ? sw_clock() + 60 * minutes : INFINITY;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_run_restore(SwRun *run, const SwStepping *stepping, SwCheckpoint *checkpoint) {
  bool has_state = false;
  PetscCall(sw_checkpoint_open(run->folder->comm, run->folder->path, checkpoint));
  checkpoint->system = run->setup->system;
  PetscCall(sw_archive_flag(&checkpoint->archive, "has_state", &has_state));
  if (!has_state) return PETSC_SUCCESS;
  PetscCall(sw_simulation_restore(run->setup, stepping, &checkpoint->archive, checkpoint->format, &run->simulation));
  PetscCall(sw_checkpoint_fingerprint(checkpoint, &run->fingerprint));
  PetscCall(sw_results_archive(&run->results, &checkpoint->archive));
  PetscCall(sw_results_check_stored(&run->results));
  const double time = sw_simulation_time(run->simulation);
  if (stepping->end >= time) return PETSC_SUCCESS;
  return sw_refuse(run->settings->time.end_place, "the run has already reached t = %.10g. Give a later end than %g.",
                   sw_case_time(run->settings, time), sw_case_time(run->settings, stepping->end));
}

PetscErrorCode sw_run_write_state(SwRun *run, bool with_diagnostics) {
  const SwSimulation *simulation = run->simulation;
  return sw_results_add_state(&run->results, sw_simulation_steps(simulation), sw_simulation_time(simulation),
                              sw_simulation_state(simulation), with_diagnostics);
}

PetscErrorCode sw_run_write_events(SwRun *run) {
  for (int event; (event = sw_simulation_next_event(run->simulation));)
    PetscCall(sw_results_add_event(&run->results, sw_simulation_time(run->simulation), event));
  return PETSC_SUCCESS;
}
