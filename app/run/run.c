#include "app/run/run.h"

#include "app/basics/clock.h"
#include "app/case/fingerprint.h"
#include "app/case/petsc_options.h"
#include "app/command/command.h"
#include "app/command/signals.h"
#include "app/output/checkpoint.h"
#include "app/output/results.h"
#include "app/run/assurance.h"
#include "app/run/narration.h"
#include "app/run/progress.h"
#include "app/run/schedule.h"
#include "physics/basics/warning.h"
#include "physics/system/system.h"
#include "schemes/problem/archiving.h"

#include <math.h>

typedef struct {
  const char *status, *reason, *cause; // the cause is for people
  int exit_status;
} Ending;

static const Ending not_yet = {.status = "running"}, at_end_time = {"finished", "end_time", NULL, SW_EXIT_SUCCESS},
                    at_condition = {"finished", "stop_condition", "the stop condition holds", SW_EXIT_SUCCESS},
                    by_signal = {"stopped", "signal", NULL, SW_EXIT_STOPPED},
                    at_wall_time = {"stopped", "wall_time", "the wall time is up", SW_EXIT_STOPPED},
                    at_step_limit = {"stopped", "step_limit", "the step limit is reached", SW_EXIT_STOPPED},
                    by_failed_step = {"failed", "step_failed", NULL, SW_EXIT_FAILED},
                    by_error = {"failed", "error", NULL, SW_EXIT_FAILED};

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
  Ending ending;
  uint64_t fingerprint;   // of the case that the run began with
  PetscInt64 first_step;  // of this launch
  double next_checkpoint; // by sw_clock
  double checkpoint_seconds;
} Run;

static PetscErrorCode summarise(const Run *run, SwSummary *summary) {
  *summary = (SwSummary){.status = run->ending.status,
                         .reason = run->ending.reason,
                         .message = sw_simulation_failure(run->simulation),
                         .scheme = sw_simulation_scheme_name(run->simulation),
                         .time = sw_case_time(run->settings, sw_simulation_time(run->simulation)),
                         .end = sw_case_time(run->settings, run->settings->time.end),
                         .ranks = run->ranks,
                         .error_estimate = run->assurance.error,
                         .estimate_seconds = run->assurance.seconds,
                         .output_seconds = run->results.seconds,
                         .diagnostics_seconds = run->results.diagnostics_seconds,
                         .checkpoint_seconds = run->checkpoint_seconds,
                         .compile_seconds = sw_system_compile_seconds(run->setup->system),
                         .planning_seconds = sw_system_planning_seconds(run->setup->system),
                         .wall_seconds = sw_clock() - run->options.launched};
  return sw_simulation_work(run->simulation, &summary->work);
}

// Until a run has ended its summary says "running", so that is what a killed run leaves.
static PetscErrorCode report_running(const Run *run) {
  SwSummary summary;
  PetscCall(summarise(run, &summary));
  summary.status = not_yet.status;
  summary.reason = NULL;
  return run->folder->writes ? sw_summary_write(run->folder->path, &summary) : PETSC_SUCCESS;
}

// Without a state, a checkpoint only says that the run starts from its initial data, and costs next to nothing.
static PetscErrorCode write_checkpoint(Run *run, bool has_state) {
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

static PetscErrorCode restore(Run *run, const SwStepping *stepping, SwCheckpoint *checkpoint) {
  bool has_state = false;
  PetscCall(sw_checkpoint_open(run->folder->comm, run->folder->path, checkpoint));
  checkpoint->system = run->setup->system;
  PetscCall(sw_archive_flag(&checkpoint->archive, "has_state", &has_state));
  if (!has_state) return PETSC_SUCCESS;
  PetscCall(sw_simulation_restore(run->setup, stepping, &checkpoint->archive, &run->simulation));
  PetscCall(sw_checkpoint_fingerprint(checkpoint, &run->fingerprint));
  PetscCall(sw_results_archive(&run->results, &checkpoint->archive));
  PetscCall(sw_results_check_stored(&run->results));
  const double time = sw_simulation_time(run->simulation);
  if (stepping->end >= time) return PETSC_SUCCESS;
  return sw_refuse(run->settings->time.end_place, "the run has already reached t = %.10g. Give a later end than %g.",
                   sw_case_time(run->settings, time), sw_case_time(run->settings, stepping->end));
}

// All that may be refused. It writes nothing.
static PetscErrorCode prepare(Run *run) {
  SwStepping stepping = sw_stepping_of_case(run->settings);
  PetscCall(sw_case_expect_one_scheme(run->settings));
  PetscCall(sw_stepping_set_scheme(run->folder->comm, run->settings->schemes[0], &stepping, &run->scheme_file));
  PetscCall(sw_results_check_case(run->setup));
  stepping.wants_warnings = true;
  run->stepping = stepping;
  if (!run->options.resume) PetscCall(sw_folder_check_sources(run->folder, run->settings));
  else if (run->folder->has_checkpoint) {
    SwCheckpoint checkpoint = {0};
    const PetscErrorCode code = restore(run, &stepping, &checkpoint);
    sw_checkpoint_close(&checkpoint);
    PetscCall(code);
  }
  return run->simulation ? PETSC_SUCCESS : sw_simulation_create(run->setup, &stepping, &run->simulation);
}

static void pass_on_messages(Run *run) {
  for (const SwMessage *message; (message = sw_simulation_next_message(run->simulation));) {
    sw_progress_clear(&run->progress);
    if (message->kind) sw_warn(message->kind, "%s", message->text);
    else if (run->speaks) {
      puts(message->text);
      fflush(stdout);
    }
  }
}

static PetscErrorCode write_state(Run *run, bool with_diagnostics) {
  const SwSimulation *simulation = run->simulation;
  return sw_results_add_state(&run->results, sw_simulation_steps(simulation), sw_simulation_time(simulation),
                              sw_simulation_state(simulation), with_diagnostics);
}

static PetscErrorCode write_events(Run *run) {
  for (int event; (event = sw_simulation_next_event(run->simulation));)
    PetscCall(sw_results_add_event(&run->results, sw_simulation_time(run->simulation), event));
  return PETSC_SUCCESS;
}

static bool starts_from_files(const SwCase *settings) {
  for (int i = 0; i < settings->initial_count; i++)
    if (settings->initial[i].file.text) return true;
  return false;
}

static PetscErrorCode start_assurance(Run *run) {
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
static PetscErrorCode begin(Run *run) {
  const SwCase *settings = run->settings;
  const bool at_start = run->results.count == 0;
  if (!run->options.resume) PetscCall(sw_folder_clear(run->folder));
  else if (run->folder->writes) sw_summary_recall_warnings(run->folder->path);
  PetscCall(
      sw_folder_store_case(run->folder, run->setup, run->scheme_file ? run->scheme_file->document->bytes.text : NULL));
  if (run->speaks) sw_narrate_opening(run->setup, run->simulation, run->folder->path);
  pass_on_messages(run);
  PetscCallMPI(MPI_Barrier(run->folder->comm));
  if (at_start) PetscCall(write_checkpoint(run, false));
  PetscCall(report_running(run));
  PetscCall(sw_results_open(&run->results));
  PetscCall(write_events(run));
  if (at_start) PetscCall(write_state(run, true));
  if (at_start && starts_from_files(settings)) PetscCall(write_checkpoint(run, true));
  run->next_checkpoint = settings->checkpoint.minutes > 0 ? sw_clock() + 60 * settings->checkpoint.minutes : INFINITY;
  if (run->speaks)
    run->progress =
        sw_progress_begin(sw_case_time(settings, settings->time.start), sw_case_time(settings, settings->time.end),
                          sw_case_time(settings, sw_simulation_time(run->simulation)));
  return sw_results_refresh(&run->results, sw_clock());
}

// Signals and clocks differ from rank to rank, so all ranks agree here on whether to stop or to write a checkpoint.
static PetscErrorCode decide(Run *run, double now, bool *checkpoint_due) {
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

static PetscErrorCode advance(Run *run) {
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
      PetscCall(write_checkpoint(run, true));
      PetscCall(report_running(run));
    }
    const PetscInt64 steps_before = sw_simulation_steps(simulation);
    PetscCall(sw_watch_before_step(&run->assurance.watch));
    PetscCall(sw_simulation_step(simulation, next.time, &outcome));
    pass_on_messages(run);
    PetscCall(write_events(run));
    if (sw_simulation_steps(simulation) == steps_before) continue;
    PetscCall(sw_assurance_after_step(&run->assurance, &run->progress));

    const double time = sw_simulation_time(simulation), step = sw_simulation_last_step(simulation);
    PetscCall(sw_results_add_step(&run->results, sw_simulation_steps(simulation), time, step));
    const bool is_row = writes_every_step && sw_results_keep_step(&run->results, sw_simulation_steps(simulation));
    const bool is_due = time >= next.time, is_last = outcome == SW_CONDITION_MET;
    if ((is_due && next.has_state) || is_row || is_last)
      PetscCall(write_state(run, is_last || settings->output.diagnostics_every == 0));
    if (is_due && next.has_diagnostics)
      PetscCall(sw_results_add_diagnostics(&run->results, time, sw_simulation_state(simulation)));
    if (is_due) next = sw_next_appointment(settings, time);
    now = sw_clock();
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
static PetscErrorCode finish(Run *run) {
  const int status = run->ending.exit_status;
  Vec state = sw_simulation_state(run->simulation);
  SwSummary summary;
  sw_progress_clear(&run->progress);
  if (status == SW_EXIT_SUCCESS) PetscCall(write_state(run, true));
  if (status != SW_EXIT_FAILED) PetscCall(write_checkpoint(run, true));
  PetscCall(write_state(run, true));
  PetscCall(sw_results_close(&run->results));
  PetscCall(sw_assurance_conclude(&run->assurance, status == SW_EXIT_SUCCESS));
  PetscCall(summarise(run, &summary));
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
static PetscErrorCode salvage(Run *run, PetscErrorCode code, const char *message) {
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
  PetscCall(summarise(run, &summary));
  summary.message = message;
  PetscCall(sw_summary_write(run->folder->path, &summary));
  return sw_results_close(&run->results);
}

static PetscErrorCode execute(Run *run) {
  PetscCall(start_assurance(run));
  PetscCall(begin(run));
  PetscCall(advance(run));
  return finish(run);
}

static PetscErrorCode execute_or_salvage(Run *run) {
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
  Run run = {.setup = setup,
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
