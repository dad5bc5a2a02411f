#include "app/run/steady_run.h"

#include "app/basics/clock.h"
#include "app/case/petsc_options.h"
#include "app/command/command.h"
#include "app/output/results.h"
#include "app/output/summary.h"
#include "app/run/narration.h"
#include "app/steady/growth.h"
#include "app/steady/search.h"
#include "app/trust/backflow.h"
#include "physics/basics/warning.h"

typedef struct {
  SwSetup *setup;
  const SwFolder *folder;
  Vec initial, state;
  SwSteadyEquations equations;
  SwSteadyResult result;
  SwSummary summary;
} SteadyRun;

// All that may be refused. It writes nothing.
static PetscErrorCode solve(SteadyRun *run) {
  SwSetup *setup = run->setup;
  const double time = setup->settings->time.start;
  PetscCall(sw_results_check_case(setup));
  PetscCall(sw_folder_check_sources(run->folder, setup->settings));
  PetscCall(sw_states_initial(setup->states, &run->initial));
  PetscCall(VecDuplicate(run->initial, &run->state));
  if (!sw_system_capabilities(setup->system)->autonomous)
    sw_warn("frozen_forcing", "the equations depend on t. This is their steady state with t held at %g.", time);
  if (setup->problem->event_count || setup->problem->positive_count)
    sw_warn("unused_option", "`events` and `positive` bear on steps in time, and not on a steady state.");
  const double began = sw_clock();
  PetscCall(sw_steady_equations_create(setup->system, time, run->initial, &run->equations));
  PetscCall(sw_steady_search(&run->equations, run->state, &run->result));
  run->equations.work.solve_seconds = sw_clock() - began;
  const bool found = run->result.found;
  run->summary = (SwSummary){.status = found ? "finished" : "failed",
                             .reason = found ? "steady" : "no_steady_state",
                             .message = found ? NULL : run->result.failure,
                             .scheme = run->result.by_continuation ? "pseudo_transient" : "newton",
                             .time = time,
                             .end = time,
                             .work = run->equations.work,
                             .error_estimate = NAN,
                             .is_steady = found,
                             .residual = run->result.residual,
                             .compile_seconds = sw_system_compile_seconds(setup->system)};
  return found ? sw_steady_growth_rate(&run->equations, run->state, &run->summary.growth_rate) : PETSC_SUCCESS;
}

static PetscErrorCode write_solution(SteadyRun *run) {
  SwSummary *summary = &run->summary;
  SwResults results = {.folder = run->folder, .setup = run->setup};
  SwMessages findings = {0};
  PetscCall(sw_check_backflow(run->setup, summary->time, run->state, &findings));
  for (const SwMessage *message; (message = sw_messages_take(&findings));) sw_warn(message->kind, "%s", message->text);
  PetscCall(sw_results_open(&results));
  PetscCall(sw_results_add_state(&results, 0, summary->time, run->state, true));
  PetscCall(sw_results_close(&results));
  summary->output_seconds = results.seconds;
  summary->diagnostics_seconds = results.diagnostics_seconds;
  summary->has_error = run->setup->settings->exact.count;
  if (summary->has_error) PetscCall(sw_states_error(run->setup->states, summary->time, run->state, &summary->error));
  return sw_results_free(&results);
}

static PetscErrorCode report(SteadyRun *run, const SwRunOptions *options) {
  const SwFolder *folder = run->folder;
  PetscCall(sw_folder_clear(folder));
  PetscCall(sw_folder_store_case(folder, run->setup, NULL));
  PetscCallMPI(MPI_Barrier(folder->comm));
  if (run->result.found) PetscCall(write_solution(run));
  PetscCall(sw_warn_of_unused_options());
  PetscCallMPI(MPI_Comm_size(folder->comm, &run->summary.ranks));
  run->summary.wall_seconds = sw_clock() - options->launched;
  if (!folder->writes) return PETSC_SUCCESS;
  PetscCall(sw_summary_write(folder->path, &run->summary));
  if (!run->result.found) fprintf(stderr, "%s\n", run->result.failure);
  else if (!options->quiet) sw_narrate_steady(run->setup, &run->summary, run->equations.totals.count, folder->path);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_run_steady(SwSetup *setup, const SwFolder *folder, const SwRunOptions *options, int *status) {
  SteadyRun run = {setup, .folder = folder};
  PetscErrorCode code = solve(&run);
  if (!code) code = report(&run, options);
  if (code && code != PETSC_ERR_USER_INPUT) return code;
  *status = run.result.found ? SW_EXIT_SUCCESS : SW_EXIT_FAILED;
  PetscCall(sw_steady_equations_destroy(&run.equations));
  PetscCall(VecDestroy(&run.initial));
  PetscCall(VecDestroy(&run.state));
  return code;
}
