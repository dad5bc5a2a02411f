#include "app/run/run.h"

#include "app/basics/clock.h"
#include "app/case/fingerprint.h"
#include "app/case/petsc_options.h"
#include "app/command/command.h"
#include "app/command/signals.h"
#include "app/run/narration.h"
#include "app/run/records.h"
#include "app/run/schedule.h"
#include "physics/basics/warning.h"
#include "physics/system/system.h"

#include <math.h>

static const SwEnding not_yet = {.status = "running"}, at_end_time = {"finished", "end_time", NULL, SW_EXIT_SUCCESS},
                      at_condition = {"finished", "stop_condition", "the stop condition holds", SW_EXIT_SUCCESS},
                      by_signal = {"stopped", "signal", NULL, SW_EXIT_STOPPED},
                      at_wall_time = {"stopped", "wall_time", "the wall time is up", SW_EXIT_STOPPED},
                      at_step_limit = {"stopped", "step_limit", "the step limit is reached", SW_EXIT_STOPPED},
                      by_failed_step = {"failed", "step_failed", NULL, SW_EXIT_FAILED},
                      by_error = {"failed", "error", NULL, SW_EXIT_FAILED};

// All that may be refused. It writes nothing.
static PetscErrorCode prepare(SwRun *run) {
  SwStepping stepping = sw_stepping_of_case(run->settings);
  PetscCall(sw_case_expect_one_scheme(run->settings));
  PetscCall(sw_stepping_set_scheme(run->folder->comm, run->settings->schemes[0], &stepping, &run->scheme_file));
  PetscCall(sw_results_check_case(run->setup));
  stepping.wants_warnings = true;
  run->stepping = stepping;
  if (!run->options.resume) PetscCall(sw_folder_check_sources(run->folder, run->settings));
  else if (run->folder->has_checkpoint) {
    SwCheckpoint checkpoint = {0};
    const PetscErrorCode code = sw_run_restore(run, &stepping, &checkpoint);
    sw_checkpoint_close(&checkpoint);
    PetscCall(code);
  }
  return run->simulation ? PETSC_SUCCESS : sw_simulation_create(run->setup, &stepping, &run->simulation);
}

static void pass_on_messages(SwRun *run) {
  for (const SwMessage *message; (message = sw_simulation_next_message(run->simulation));) {
    sw_progress_clear(&run->progress);
    if (message->kind) sw_warn(message->kind, "%s", message->text);
    else if (run->speaks) {
      puts(message->text);
      fflush(stdout);
    }
  }
}

static bool starts_from_files(const SwCase *settings) {
  for (int i = 0; i < settings->initial_count; i++)
    if (settings->initial[i].file.text) return true;
  return false;
}

static PetscErrorCode start_assurance(SwRun *run) {
  const SwRunOptions *options = &run->options;
  run->assurance =
      (SwAssurance){run->setup, &run->stepping, run->simulation, run->folder,
                    .deadline = options->wall_seconds > 0 ? options->launched + options->wall_seconds : INFINITY};
  if (run->first_step && starts_from_files(run->settings))
    run->assurance.unrepeatable = "a resumed run does not read the files of its initial data again";
  if (run->fingerprint != sw_case_fingerprint(run->settings)) {
    run->assurance.unrepeatable = "the case has changed on the way";
    sw_warn("edited_case", "the case has changed since the run began, so case.yaml will not repeat these results. To "
                           "keep them apart, start a new run with a snapshot as its initial data.");
  }
  return sw_assurance_start(&run->assurance);
}

// The order is such that `resume` can go on from wherever a kill strikes.
static PetscErrorCode begin(SwRun *run) {
  const SwCase *settings = run->settings;
  const bool at_start = run->results.count == 0;
  if (!run->options.resume) PetscCall(sw_folder_clear(run->folder));
  else if (run->folder->writes) sw_summary_recall_warnings(run->folder->path);
  PetscCall(
      sw_folder_store_case(run->folder, run->setup, run->scheme_file ? run->scheme_file->document->bytes.text : NULL));
  if (run->speaks) sw_narrate_opening(run->setup, run->simulation, run->folder->path);
  pass_on_messages(run);
  PetscCallMPI(MPI_Barrier(run->folder->comm));
  if (at_start) PetscCall(sw_run_write_checkpoint(run, false));
  PetscCall(sw_run_report_running(run));
  PetscCall(sw_results_open(&run->results));
  PetscCall(sw_run_write_events(run));
  if (at_start) PetscCall(sw_run_write_state(run, true));
  if (at_start && starts_from_files(settings)) PetscCall(sw_run_write_checkpoint(run, true));
  run->next_checkpoint = settings->checkpoint.minutes > 0 ? sw_clock() + 60 * settings->checkpoint.minutes : INFINITY;
  if (run->speaks)
    run->progress =
        sw_progress_begin(sw_case_time(settings, settings->time.start), sw_case_time(settings, settings->time.end),
                          sw_case_time(settings, sw_simulation_time(run->simulation)));
  return sw_results_refresh(&run->results, sw_clock());
}

// Signals and clocks differ from rank to rank, so all ranks agree here on whether to stop or to write a checkpoint.
static PetscErrorCode decide(SwRun *run, double now, bool *checkpoint_due) {
  enum { SIGNAL, LATE, DUE, COUNT };
  const SwRunOptions *options = &run->options;
  const PetscInt64 steps = sw_simulation_steps(run->simulation), every = run->settings->checkpoint.steps;
  const SwOutcome outcome = sw_simulation_outcome(run->simulation);
  int seen[COUNT] = {[SIGNAL] = sw_signal_received(),
                     [LATE] = options->wall_seconds > 0 && now - options->launched >= options->wall_seconds,
                     [DUE] = now >= run->next_checkpoint};
  if (run->ranks > 1) PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, seen, COUNT, MPI_INT, MPI_MAX, run->folder->comm));
  *checkpoint_due = steps > run->first_step && (seen[DUE] || (every && steps % every == 0));
  if (outcome == SW_FAILED) run->ending = by_failed_step;
  else if (outcome == SW_CONDITION_MET) run->ending = at_condition;
  else if (sw_simulation_time(run->simulation) >= run->settings->time.end) run->ending = at_end_time;
  else if (seen[LATE]) run->ending = at_wall_time;
  else if (run->settings->step_limit >= 0 && steps - run->first_step >= run->settings->step_limit)
    run->ending = at_step_limit;
  else if (seen[SIGNAL]) {
    run->ending = by_signal;
    run->ending.cause = sw_signal_name(seen[SIGNAL]);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode advance(SwRun *run) {
  const SwCase *settings = run->settings;
  const bool writes_every_step = sw_case_writes_every_step(settings);
  SwSimulation *simulation = run->simulation;
  SwAppointment next = sw_next_appointment(settings, sw_simulation_time(simulation));
  for (double now = sw_clock();;) {
    bool checkpoint_due = false;
    SwOutcome outcome;
    PetscCall(decide(run, now, &checkpoint_due));
    if (run->ending.reason) return PETSC_SUCCESS;
    if (checkpoint_due) {
      PetscCall(sw_run_write_checkpoint(run, true));
      PetscCall(sw_run_report_running(run));
    }
    const PetscInt64 steps_before = sw_simulation_steps(simulation);
    PetscCall(sw_watch_before_step(&run->assurance.watch));
    PetscCall(sw_simulation_step(simulation, next.time, &outcome));
    pass_on_messages(run);
    PetscCall(sw_run_write_events(run));
    if (sw_simulation_steps(simulation) == steps_before) continue;
    PetscCall(sw_assurance_after_step(&run->assurance, &run->progress));

    const double time = sw_simulation_time(simulation), step = sw_simulation_last_step(simulation);
    PetscCall(sw_results_add_step(&run->results, sw_simulation_steps(simulation), time, step));
    const bool is_row = writes_every_step && sw_results_keep_step(&run->results, sw_simulation_steps(simulation));
    const bool is_due = time >= next.time, is_last = outcome == SW_CONDITION_MET;
    if ((is_due && next.has_state) || is_row || is_last)
      PetscCall(sw_run_write_state(run, is_last || settings->output.diagnostics_every == 0));
    if (is_due && next.has_diagnostics)
      PetscCall(sw_results_add_diagnostics(&run->results, time, sw_simulation_state(simulation)));
    if (is_due) next = sw_next_appointment(settings, time);
    now = sw_rough_clock();
    PetscCall(sw_results_refresh(&run->results, now));
    sw_progress_update(&run->progress, now, sw_case_time(settings, time), step, sw_simulation_steps(simulation));
  }
}

// PETSc's list of unused options cannot hold stepwell's own.
static void warn_of_unused_tuning(const SwSetup *setup) {
  const bool sweeps = sw_system_facts(setup->system)->finite_differences;
  const bool transforms = sw_system_capabilities(setup->system)->get_transform != NULL;
  const struct {
    const char *name;
    bool applies;
  } options[] = {{"-sweep_stages", sweeps}, {"-sweep_tile", sweeps}, {"-ts_transform_sharing", transforms}};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(options); i++)
    if (!options[i].applies && sw_arguments_find(&setup->settings->options, options[i].name))
      sw_warn("unused_option", "the option %s had no effect: nothing in this run reads it.", options[i].name);
}

// The state at which a run is stopped is written after the checkpoint, so a resumed run drops it and its series is
// that of an unbroken run. A failed run keeps its earlier checkpoint, since its last state may be far gone.
static PetscErrorCode finish(SwRun *run) {
  const int status = run->ending.exit_status;
  Vec state = sw_simulation_state(run->simulation);
  SwSummary summary;
  sw_progress_clear(&run->progress);
  if (status == SW_EXIT_SUCCESS) PetscCall(sw_run_write_state(run, true));
  if (status != SW_EXIT_FAILED) PetscCall(sw_run_write_checkpoint(run, true));
  PetscCall(sw_run_write_state(run, true));
  PetscCall(sw_results_close(&run->results));
  PetscCall(sw_assurance_conclude(&run->assurance, status == SW_EXIT_SUCCESS));
  PetscCall(sw_run_summarise(run, &summary));
  summary.has_error = run->setup->settings->exact.count;
  if (summary.has_error)
    PetscCall(sw_states_error(run->setup->states, sw_simulation_time(run->simulation), state, &summary.error));
  PetscCall(TSViewFromOptions(sw_simulation_ts(run->simulation), NULL, "-ts_view"));
  PetscCall(VecViewFromOptions(state, (PetscObject)sw_simulation_ts(run->simulation), "-ts_view_solution"));
  warn_of_unused_tuning(run->setup);
  PetscCall(sw_warn_of_unused_options());
  if (run->folder->writes) PetscCall(sw_summary_write(run->folder->path, &summary));
  if (run->speaks) sw_narrate_closing(&summary, run->ending.cause, run->folder->path);
  if (status == SW_EXIT_FAILED && run->folder->writes)
    fprintf(stderr, "the run failed at t = %.10g. %s The last good state is saved in '%s'.\n", summary.time,
            summary.message, run->folder->path);
  return PETSC_SUCCESS;
}

// Leaves the folder in order, as far as that can still be done by one rank alone.
static PetscErrorCode salvage(SwRun *run, PetscErrorCode code, const char *message) {
  SwSummary summary;
  sw_progress_clear(&run->progress);
  // Solvers read their options in the first step, so a mistake in one shows only then.
  const bool is_mistake = code == PETSC_ERR_USER_INPUT || code == PETSC_ERR_ARG_UNKNOWN_TYPE;
  if (is_mistake && !run->options.resume && sw_simulation_steps(run->simulation) == 0) {
    PetscCall(sw_results_close(&run->results));
    PetscCall(sw_folder_clear(run->folder));
    return sw_folder_remove_case(run->folder, run->settings);
  }
  if (code == PETSC_ERR_FILE_WRITE && !run->folder->writes) return PETSC_SUCCESS; // rank 0 has that error too
  run->ending = by_error;
  PetscCall(sw_run_summarise(run, &summary));
  summary.message = message;
  PetscCall(sw_summary_write(run->folder->path, &summary));
  return sw_results_close(&run->results);
}

static PetscErrorCode execute(SwRun *run) {
  PetscCall(start_assurance(run));
  PetscCall(begin(run));
  PetscCall(advance(run));
  return finish(run);
}

static PetscErrorCode execute_or_salvage(SwRun *run) {
  const PetscErrorCode code = execute(run);
  if (!code) return PETSC_SUCCESS;
  char message[1024], *latest;
  PetscCall(PetscErrorMessage(code, NULL, (void *)&latest));
  snprintf(message, sizeof message, "%s", latest);
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL)); // the first error is the one to report
  (void)salvage(run, code, message);
  PetscCall(PetscPopErrorHandler());
  return code;
}

PetscErrorCode sw_run(SwSetup *setup, const SwFolder *folder, const SwRunOptions *options, int *status) {
  SwRun run = {.setup = setup,
               .settings = setup->settings,
               .folder = folder,
               .options = *options,
               .speaks = folder->writes && !options->quiet,
               .results = {.folder = folder, .setup = setup},
               .fingerprint = sw_case_fingerprint(setup->settings),
               .ending = not_yet};
  PetscCallMPI(MPI_Comm_size(folder->comm, &run.ranks));
  PetscErrorCode code = prepare(&run);
  if (!code) {
    run.first_step = sw_simulation_steps(run.simulation);
    code = execute_or_salvage(&run);
  }
  if (code && code != PETSC_ERR_USER_INPUT) return code;
  *status = run.ending.exit_status;
  PetscCall(sw_watch_destroy(&run.assurance.watch));
  PetscCall(sw_results_free(&run.results));
  PetscCall(sw_simulation_destroy(&run.simulation));
  if (run.scheme_file) PetscCall(sw_scheme_file_destroy(&run.scheme_file));
  return code;
}
