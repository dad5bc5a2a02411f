#include "app/studies/fit/prediction.h"

#include "app/trust/watch.h"
#include "physics/basics/warning.h"

#include <float.h>

typedef struct {
  SwPrediction *prediction;
  SwSetup *setup;
  SwStepping stepping;
  SwSchemeFile *scheme_file;
  SwSimulation *simulation;
  SwWatch watch;
  double *diagnostics;
} Run;

static PetscErrorCode record(Run *run, int row) {
  const SwSensitivities *by = &run->setup->problem->sensitivities;
  const SwObservations *data = run->prediction->data;
  const int size = data->columns * (by->count + 1);
  double *const first = run->prediction->values + (size_t)row * size, *value = first;
  Vec state = sw_simulation_state(run->simulation);
  const double *entries;
  PetscCall(sw_system_diagnostics(run->setup->system, sw_simulation_time(run->simulation), state, run->diagnostics));
  PetscCall(VecGetArrayRead(state, &entries));
  for (const SwObservedColumn *column = data->items; !PetscGlobalRank && column < data->items + data->columns; column++)
    for (int copy = 0; copy <= by->count; copy++)
      *value++ = column->is_diagnostic ? run->diagnostics[column->index + copy * by->diagnostics]
                                       : entries[column->index + copy * by->fields];
  PetscCall(VecRestoreArrayRead(state, &entries));
  PetscCallMPI(MPI_Bcast(first, size, MPI_DOUBLE, 0, PETSC_COMM_WORLD));
  return PETSC_SUCCESS;
}

static void pass_on(const Run *run, const SwMessage *message) {
  if (run->prediction->is_watched && message->kind) sw_warn(message->kind, "%s", message->text);
}

static PetscErrorCode advance(Run *run, double target) {
  SwSimulation *simulation = run->simulation;
  SwPrediction *prediction = run->prediction;
  SwOutcome outcome = sw_simulation_outcome(simulation);
  const double reached = target - 8 * DBL_EPSILON * fabs(target);
  while (outcome == SW_ADVANCING && sw_simulation_time(simulation) < reached) {
    const PetscInt64 before = sw_simulation_steps(simulation);
    if (prediction->is_watched) PetscCall(sw_watch_before_step(&run->watch));
    PetscCall(sw_simulation_step(simulation, target, &outcome));
    if (prediction->is_watched && sw_simulation_steps(simulation) > before) PetscCall(sw_watch_after_step(&run->watch));
    for (const SwMessage *message; (message = sw_simulation_next_message(simulation));) pass_on(run, message);
  }
  if (outcome == SW_FAILED)
    snprintf(prediction->failure, sizeof prediction->failure, "%s", sw_simulation_failure(simulation));
  else if (sw_simulation_time(simulation) < reached)
    snprintf(prediction->failure, sizeof prediction->failure, "The run stops at t = %g, before the data end.",
             sw_case_time(run->setup->settings, sw_simulation_time(simulation)));
  return PETSC_SUCCESS;
}

static PetscErrorCode execute(const SwCase *settings, Run *run) {
  SwPrediction *prediction = run->prediction;
  SwWork work;
  PetscCall(sw_setup_create(PETSC_COMM_WORLD, settings, &run->setup));
  PetscCall(PetscMalloc1(run->setup->problem->diagnostic_count, &run->diagnostics));
  run->stepping = sw_stepping_of_case(settings);
  run->stepping.wants_warnings = prediction->is_watched;
  run->stepping.max_rhs_evaluations = prediction->most_evaluations;
  PetscCall(sw_case_expect_one_scheme(settings));
  PetscCall(sw_stepping_set_scheme(PETSC_COMM_WORLD, settings->schemes[0], &run->stepping, &run->scheme_file));
  PetscCall(sw_simulation_create(run->setup, &run->stepping, &run->simulation));
  if (prediction->is_watched) PetscCall(sw_watch_start(run->setup, &run->stepping, run->simulation, &run->watch));
  for (int row = 0; row < prediction->rows; row++) {
    PetscCall(advance(run, prediction->times[row]));
    if (*prediction->failure) return PETSC_SUCCESS;
    PetscCall(record(run, row));
  }
  PetscCall(sw_simulation_work(run->simulation, &work));
  prediction->evaluations = work.rhs_evaluations;
  if (prediction->is_watched) PetscCall(sw_watch_conclude(&run->watch));
  for (const SwMessage *message; (message = sw_messages_take(&run->watch.findings));) pass_on(run, message);
  for (const SwMessage *message; (message = sw_messages_take(&run->watch.doubts));) pass_on(run, message);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_predict(const SwCase *settings, SwPrediction *prediction) {
  Run run = {.prediction = prediction};
  *prediction->failure = 0;
  const PetscErrorCode code = execute(settings, &run);
  PetscCall(PetscFree(run.diagnostics));
  PetscCall(sw_watch_destroy(&run.watch));
  PetscCall(sw_simulation_destroy(&run.simulation));
  PetscCall(sw_scheme_file_destroy(&run.scheme_file));
  PetscCall(sw_setup_destroy(&run.setup));
  return code;
}
