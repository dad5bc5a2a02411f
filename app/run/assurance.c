#include "app/run/assurance.h"

#include "app/basics/clock.h"
#include "app/command/signals.h"
#include "app/trust/backflow.h"
#include "app/trust/closed_ends.h"
#include "app/trust/frozen_symbol.h"
#include "physics/basics/warning.h"

#include <math.h>

static PetscErrorCode is_estimate_due(const SwAssurance *assurance, bool *due) {
  const SwEstimateWish wish = assurance->setup->settings->time.estimate_error;
  double work;
  PetscCall(sw_count_work(assurance->setup, assurance->simulation, &work));
  *due = wish == SW_ESTIMATE_ALWAYS || (wish == SW_ESTIMATE_IF_SMALL && work < SW_SMALL_RUN);
  return PETSC_SUCCESS;
}

// A trouble that was told at the start, or in an earlier launch, is not told again in other words.
static void print_all(SwMessages *messages) {
  for (const SwMessage *message; (message = sw_messages_take(messages));) {
    const SwWarning *told = sw_warnings();
    while (told && strcmp(told->kind, message->kind) != 0) told = told->next;
    if (!told) sw_warn(message->kind, "%s", message->text);
  }
}

static PetscErrorCode check_coupling(SwAssurance *assurance) {
  return sw_check_frozen_symbol(assurance->setup, assurance->simulation,
                                assurance->stepping->end - assurance->stepping->start, &assurance->watch.findings);
}

static PetscErrorCode check_backflow(SwAssurance *assurance) {
  SwMessages *findings = &assurance->watch.findings;
  const int told = findings->written;
  if (assurance->told_of_backflow) return PETSC_SUCCESS;
  PetscCall(sw_check_backflow(assurance->setup, sw_simulation_time(assurance->simulation),
                              sw_simulation_state(assurance->simulation), findings));
  assurance->told_of_backflow = findings->written > told;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_assurance_start(SwAssurance *assurance) {
  assurance->error = NAN;
  PetscCall(sw_watch_start(assurance->setup, assurance->stepping, assurance->simulation, &assurance->watch));
  PetscCall(sw_check_closed_ends(assurance->setup, assurance->stepping->start, &assurance->watch.findings));
  return check_coupling(assurance);
}

PetscErrorCode sw_assurance_preview(SwSetup *setup, const SwStepping *stepping, SwSimulation *simulation) {
  SwAssurance assurance = {setup, stepping, .simulation = simulation};
  PetscCall(sw_assurance_start(&assurance));
  print_all(&assurance.watch.findings);
  return sw_watch_destroy(&assurance.watch);
}

PetscErrorCode sw_assurance_after_step(SwAssurance *assurance, SwProgressBar *progress) {
  SwWatch *watch = &assurance->watch;
  bool holds_back = true;
  PetscCall(sw_watch_after_step(watch));
  // More often than the watch's reviews, since backflow can end a run within a few dozen steps.
  if (sw_simulation_steps(assurance->simulation) % 8 == 0) PetscCall(check_backflow(assurance));
  if (watch->doubts.read < watch->doubts.written) PetscCall(is_estimate_due(assurance, &holds_back));
  if (holds_back && watch->findings.read == watch->findings.written) return PETSC_SUCCESS;
  sw_progress_clear(progress);
  print_all(&watch->findings);
  if (!holds_back) print_all(&watch->doubts);
  return PETSC_SUCCESS;
}

static PetscErrorCode is_interrupted(void *context, bool *interrupted) {
  const SwAssurance *assurance = context;
  int seen = sw_signal_received() || sw_clock() >= assurance->deadline;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &seen, 1, MPI_INT, MPI_MAX, assurance->folder->comm));
  *interrupted = seen;
  return PETSC_SUCCESS;
}

static bool holds_kind(SwMessages messages, const char *kind) {
  for (const SwMessage *message; (message = sw_messages_take(&messages));)
    if (!strcmp(message->kind, kind)) return true;
  return false;
}

// It has a stage of its own under -log_view.
static PetscErrorCode estimate_error(SwAssurance *assurance, SwErrorEstimate *estimate) {
  const double began = sw_clock();
  SwStepTimes steps;
  PetscLogStage stage;
  const SwFinishedRun run = {.setup = assurance->setup,
                             .stepping = assurance->stepping,
                             .simulation = assurance->simulation,
                             .steps = &steps,
                             .requested = assurance->setup->settings->time.estimate_error == SW_ESTIMATE_ALWAYS,
                             .has_small_values = holds_kind(assurance->watch.doubts, "below_atol"),
                             .interruption = {assurance, is_interrupted}};
  PetscCall(PetscLogStageRegister("Error estimate", &stage));
  PetscCall(PetscLogStagePush(stage));
  PetscCall(sw_step_times_read(assurance->folder, sw_simulation_steps(assurance->simulation), &steps));
  for (int i = 0; i < steps.count; i++)
    steps.items[i].time = sw_case_time(assurance->setup->settings, steps.items[i].time);
  PetscCall(sw_estimate_error(&run, estimate));
  PetscCall(PetscFree(steps.items));
  assurance->seconds = sw_clock() - began;
  return PetscLogStagePop();
}

PetscErrorCode sw_assurance_conclude(SwAssurance *assurance, bool finished) {
  SwWatch *watch = &assurance->watch;
  SwErrorEstimate estimate = {.error = NAN, .lack = assurance->unrepeatable};
  bool due = false;
  PetscCall(is_estimate_due(assurance, &due));
  if (finished) PetscCall(sw_watch_conclude(watch));
  if (finished) PetscCall(check_coupling(assurance));
  if (finished) PetscCall(check_backflow(assurance));
  print_all(&watch->findings);
  if (finished && due && !assurance->unrepeatable) PetscCall(estimate_error(assurance, &estimate));
  assurance->error = estimate.error;
  assurance->mean_error = estimate.mean_error;

  const SwMessage *verdict = &estimate.warning;
  // A doubt that is borne out knows the cause better than the estimate does.
  if (!estimate.is_conclusive || (verdict->kind && !holds_kind(watch->doubts, verdict->kind)))
    print_all(&watch->doubts);
  if (verdict->kind) sw_warn(verdict->kind, "%s", verdict->text);
  else if (finished && estimate.lack && assurance->setup->settings->time.estimate_error == SW_ESTIMATE_ALWAYS)
    sw_warn("no_estimate", "there is no estimate of the error, because %s.", estimate.lack);
  return PETSC_SUCCESS;
}
