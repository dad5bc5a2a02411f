#include "app/simulation/simulation.h"

#include "app/auto/advisor.h"
#include "app/basics/clock.h"
#include "app/simulation/integrator.h"
#include "app/simulation/memory.h"
#include "app/simulation/step_size.h"
#include "app/simulation/step_warnings.h"
#include "app/simulation/stop_condition.h"
#include "physics/system/system.h"
#include "schemes/problem/archiving.h"
#include "schemes/stepwell.h"

#include <float.h>
#include <math.h>

struct SwSimulation {
  SwSetup *setup;
  SwStepping stepping;
  SwAdvisor *advisor;
  SwIntegrator integrator;
  bool watches_stop;
  SwStopCondition stop;
  SwStepWarnings warnings;
  SwMessages messages;

  SwPosition at;
  PetscInt64 multiples_passed; // of the fixed step, since the start
  SwOutcome outcome;
  const char *failure;
  double solve_seconds;
  SwWork at_launch; // caps count from here
};

// A clock that stands still while FFTs are planned.
static double solve_clock(const SwSimulation *simulation) {
  return sw_clock() - sw_system_planning_seconds(simulation->setup->system);
}

// Passes the advice's texts on, and changes to its scheme if it names one.
static PetscErrorCode follow(SwSimulation *simulation, const SwAdvice *advice) {
  sw_messages_note(&simulation->messages, advice->note);
  sw_messages_warn(&simulation->messages, advice->warning_kind, advice->warning);
  if (!advice->scheme || advice->scheme == sw_ts_scheme(simulation->integrator.ts)) return PETSC_SUCCESS;
  return TSSetType(simulation->integrator.ts, advice->scheme->name);
}

// ---- Starting

static PetscErrorCode consult_advisor(SwSimulation *simulation, SwAdvice *advice) {
  *advice = (SwAdvice){0};
  PetscCall(sw_advisor_create(simulation->setup, &simulation->stepping, &simulation->advisor));
  return sw_advisor_start(simulation->advisor, &simulation->at, advice);
}

static PetscErrorCode start(SwSimulation *simulation) {
  SwSetup *setup = simulation->setup;
  const char *notice;
  bool met = false;
  PetscCall(sw_states_initial(setup->states, &simulation->at.state));
  PetscCall(sw_system_prepare_initial(setup->system, simulation->at.state, &notice));
  sw_messages_note(&simulation->messages, notice);
  if (simulation->watches_stop) PetscCall(sw_stop_condition_start(&simulation->stop, &simulation->at, &met));
  if (met) simulation->outcome = SW_CONDITION_MET;

  SwAdvice advice;
  const double began = solve_clock(simulation);
  PetscCall(consult_advisor(simulation, &advice));
  SwStepping chosen = simulation->stepping;
  if (!chosen.step) chosen.step = advice.first_step;
  if (advice.scheme) {
    chosen.scheme = advice.scheme;
    PetscCall(sw_memory_check(setup, &chosen));
  }
  PetscCall(sw_integrator_create(setup, &chosen, &simulation->at, &simulation->messages, &simulation->integrator));
  simulation->solve_seconds += solve_clock(simulation) - began;
  return follow(simulation, &advice);
}

// ---- Saving and restoring. The keys are those of checkpoint format 1.

static PetscErrorCode archive_position(SwSimulation *simulation, SwArchive *archive) {
  bool stopped = simulation->outcome == SW_CONDITION_MET;
  PetscCall(archive->reals(archive, "time", 1, &simulation->at.time));
  PetscCall(archive->reals(archive, "last_step", 1, &simulation->at.last_step));
  PetscCall(archive->reals(archive, "stop_margin", 1, &simulation->stop.margin));
  if (simulation->watches_stop) PetscCall(archive->reals(archive, "stop_rate", 1, &simulation->stop.rate));
  PetscCall(archive->reals(archive, "solve_seconds", 1, &simulation->solve_seconds));
  PetscCall(archive->integers(archive, "steps", 1, &simulation->at.steps));
  PetscCall(archive->integers(archive, "lattice_points", 1, &simulation->multiples_passed));
  PetscCall(sw_archive_flag(archive, "condition_met", &stopped));
  if (stopped) simulation->outcome = SW_CONDITION_MET;
  return archive->vector(archive, "state", simulation->at.state);
}

enum { NAME_SIZE = 128 };

// The scheme in use, and the settings that give the rest of the archive its meaning, which must not have changed.
static PetscErrorCode archive_choices(SwSimulation *simulation, SwArchive *archive, char name[NAME_SIZE]) {
  const SwStepping *stepping = &simulation->stepping;
  const PetscReal settings[] = {stepping->start, stepping->adaptive ? 0 : stepping->step};
  PetscReal saved[] = {settings[0], settings[1]};
  PetscInt64 letters[NAME_SIZE - 1];
  for (int i = 0; i < NAME_SIZE - 1; i++) letters[i] = (unsigned char)name[i];
  PetscCall(archive->integers(archive, "scheme", NAME_SIZE - 1, letters));
  for (int i = 0; i < NAME_SIZE - 1; i++) name[i] = (char)letters[i];
  PetscCall(archive->reals(archive, "lattice", 2, saved));
  const char *wanted = stepping->scheme ? stepping->scheme->name : stepping->petsc_type;
  const bool same_scheme = wanted ? !strncmp(wanted, name, NAME_SIZE - 1) : sw_catalogue_find(name) != NULL;
  if (same_scheme && saved[0] == settings[0] && saved[1] == settings[1]) return PETSC_SUCCESS;
  return sw_refuse((SwPlace){.source = simulation->setup->settings->path},
                   "the scheme, the start or the step is not the one that the checkpoint was made with. Undo the "
                   "change, or start a new run with a snapshot as its initial data.");
}

static PetscErrorCode archive_parts(SwSimulation *simulation, SwArchive *archive) {
  SwPrefixedArchive storage;
  PetscCall(sw_ts_archive(simulation->integrator.ts, archive));
  return sw_advisor_archive(simulation->advisor, sw_archive_prefixed(archive, "advisor", &storage));
}

PetscErrorCode sw_simulation_save(SwSimulation *simulation, SwArchive *archive) {
  char name[NAME_SIZE] = "";
  snprintf(name, sizeof name, "%s", sw_simulation_scheme_name(simulation));
  PetscCall(archive_choices(simulation, archive, name));
  PetscCall(archive_position(simulation, archive));
  return archive_parts(simulation, archive);
}

static PetscErrorCode restore(SwSimulation *simulation, SwArchive *archive) {
  SwSetup *setup = simulation->setup;
  char name[NAME_SIZE] = "";
  SwAdvice outdated;
  PetscCall(archive_choices(simulation, archive, name));
  PetscCall(sw_system_create_vector(setup->system, &simulation->at.state));
  PetscCall(archive_position(simulation, archive));
  const double began = solve_clock(simulation);
  PetscCall(consult_advisor(simulation, &outdated));
  SwStepping chosen = simulation->stepping;
  chosen.step = simulation->at.last_step;
  if (!chosen.scheme && !chosen.petsc_type) chosen.scheme = sw_catalogue_find(name);
  PetscCall(sw_integrator_create(setup, &chosen, &simulation->at, &simulation->messages, &simulation->integrator));
  simulation->solve_seconds += solve_clock(simulation) - began;
  return archive_parts(simulation, archive);
}

PetscErrorCode sw_simulation_restore(SwSetup *setup, const SwStepping *stepping, SwArchive *archive,
                                     SwSimulation **result) {
  PetscCall(sw_register_all());
  PetscCall(sw_memory_check(setup, stepping));
  PetscCall(PetscNew(result));
  SwSimulation *simulation = *result;
  *simulation = (SwSimulation){
      .setup = setup,
      .stepping = *stepping,
      .at.time = stepping->start,
      .watches_stop = !stepping->ignore_stop_condition && sw_system_has_stop(setup->system),
      .stop = {.setup = setup, .stepping = &simulation->stepping, .integrator = &simulation->integrator}};
  const PetscErrorCode code = archive ? restore(simulation, archive) : start(simulation);
  if (code == PETSC_ERR_USER_INPUT) PetscCall(sw_simulation_destroy(result));
  if (code) return code;
  simulation->warnings = (SwStepWarnings){.setup = setup,
                                          .stepping = &simulation->stepping,
                                          .integrator = &simulation->integrator,
                                          .messages = &simulation->messages,
                                          .window_began = simulation->at.time};
  return sw_simulation_work(simulation, &simulation->at_launch);
}

PetscErrorCode sw_simulation_create(SwSetup *setup, const SwStepping *stepping, SwSimulation **simulation) {
  return sw_simulation_restore(setup, stepping, NULL, simulation);
}

PetscErrorCode sw_simulation_destroy(SwSimulation **simulation) {
  if (!*simulation) return PETSC_SUCCESS;
  PetscCall(sw_integrator_destroy(&(*simulation)->integrator));
  PetscCall(sw_advisor_destroy(&(*simulation)->advisor));
  PetscCall(VecDestroy(&(*simulation)->at.state));
  return PetscFree(*simulation);
}

// ---- Stepping

static PetscErrorCode is_capped(const SwSimulation *simulation, bool *capped) {
  const SwStepping *caps = &simulation->stepping;
  const SwWork *launch = &simulation->at_launch;
  *capped = false;
  if (caps->max_rhs_evaluations) {
    SwWork work;
    PetscCall(sw_simulation_work(simulation, &work));
    *capped = work.rhs_evaluations - launch->rhs_evaluations >= caps->max_rhs_evaluations;
  }
  if (caps->max_seconds > 0) {
    int late = simulation->solve_seconds - launch->solve_seconds >= caps->max_seconds;
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &late, 1, MPI_INT, MPI_MAX, sw_system_comm(simulation->setup->system)));
    *capped |= late;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode plan_step(const SwSimulation *simulation, double target, SwNextStep *next) {
  const SwStepping *stepping = &simulation->stepping;
  const double time = simulation->at.time;
  const bool by_estimate = sw_estimate_sets_steps(stepping);
  PetscReal proposal;
  PetscCall(TSGetTimeStep(simulation->integrator.ts, &proposal));
  if (by_estimate) {
    PetscCall(sw_advisor_limit_step(simulation->advisor, &simulation->at, &proposal));
    PetscCall(sw_setup_heed_forcing(simulation->setup, time, &proposal, &target));
  }
  *next = stepping->adaptive
              ? sw_next_adaptive_step(proposal, by_estimate, time, target)
              : sw_next_fixed_step(stepping->start, stepping->step, simulation->multiples_passed, time, target);
  return PETSC_SUCCESS;
}

// Sets simulation->failure if no step can be taken.
static PetscErrorCode take_step(SwSimulation *simulation, double target) {
  TS ts = simulation->integrator.ts;
  SwPosition *at = &simulation->at;
  SwNextStep next;
  PetscInt rejected_before, rejected;
  PetscCall(plan_step(simulation, target, &next));
  PetscCall(TSGetStepRejections(ts, &rejected_before));
  PetscCall(sw_integrator_step(&simulation->integrator, next.step, &simulation->failure));
  if (simulation->failure) return PETSC_SUCCESS;

  PetscReal reached;
  PetscCall(TSGetTime(ts, &reached));
  PetscCall(TSGetStepRejections(ts, &rejected));
  const double round_off = 4 * DBL_EPSILON * fmax(fabs(at->time), fabs(reached));
  const bool as_planned = rejected == rejected_before && reached >= at->time + next.step - round_off;
  at->last_step = as_planned ? next.step : reached - at->time;
  at->time = as_planned ? next.arrival : reached;
  simulation->multiples_passed += next.on_multiple;
  // PETSc's own count may have 32 bits.
  if (++at->steps % (1 << 30) == 0) PetscCall(TSSetStepNumber(ts, 1 << 10));
  return TSSetTime(ts, at->time);
}

static PetscErrorCode step_and_watch(SwSimulation *simulation, double target) {
  SwPosition *at = &simulation->at;
  const double began = at->time;
  bool met = false;
  PetscCall(sw_step_warnings_before(&simulation->warnings, at));
  PetscCall(take_step(simulation, target));
  if (simulation->failure) simulation->outcome = SW_FAILED;
  else if (simulation->watches_stop) PetscCall(sw_stop_condition_check(&simulation->stop, began, at, &met));
  if (met) simulation->outcome = SW_CONDITION_MET;
  if (simulation->outcome != SW_ADVANCING) return PETSC_SUCCESS;
  PetscCall(sw_step_warnings_after(&simulation->warnings, began, at));
  SwAdvice advice;
  advice.scheme = NULL;
  advice.warning_kind = NULL;
  advice.note[0] = advice.warning[0] = '\0';
  PetscCall(sw_advisor_observe(simulation->advisor, simulation->integrator.ts, at, &advice));
  return follow(simulation, &advice);
}

static PetscErrorCode call_monitors(const SwSimulation *simulation) {
  PetscInt step;
  PetscCall(TSGetStepNumber(simulation->integrator.ts, &step));
  return TSMonitor(simulation->integrator.ts, step, simulation->at.time, simulation->at.state);
}

PetscErrorCode sw_simulation_step(SwSimulation *simulation, double target, SwOutcome *outcome) {
  bool capped;
  *outcome = simulation->outcome;
  if (*outcome != SW_ADVANCING || simulation->at.time >= target) return PETSC_SUCCESS;
  PetscCall(is_capped(simulation, &capped));
  if (capped) {
    *outcome = SW_WORK_CAPPED;
    return PETSC_SUCCESS;
  }
  if (simulation->at.steps == 0) PetscCall(call_monitors(simulation));
  const double began = solve_clock(simulation);
  PetscCall(step_and_watch(simulation, target));
  simulation->solve_seconds += solve_clock(simulation) - began;
  *outcome = simulation->outcome;
  return *outcome == SW_FAILED ? PETSC_SUCCESS : call_monitors(simulation);
}

// ---- Answering

SwOutcome sw_simulation_outcome(const SwSimulation *simulation) { return simulation->outcome; }
double sw_simulation_time(const SwSimulation *simulation) { return simulation->at.time; }
double sw_simulation_last_step(const SwSimulation *simulation) { return simulation->at.last_step; }
PetscInt64 sw_simulation_steps(const SwSimulation *simulation) { return simulation->at.steps; }
Vec sw_simulation_state(const SwSimulation *simulation) { return simulation->at.state; }
TS sw_simulation_ts(const SwSimulation *simulation) { return simulation->integrator.ts; }
const char *sw_simulation_failure(const SwSimulation *simulation) { return simulation->failure; }
const SwMessage *sw_simulation_next_message(SwSimulation *simulation) {
  return sw_messages_take(&simulation->messages);
}

const char *sw_simulation_scheme_name(const SwSimulation *simulation) {
  return sw_integrator_scheme_name(&simulation->integrator);
}

PetscErrorCode sw_simulation_work(const SwSimulation *simulation, SwWork *work) {
  SwCounters counters;
  PetscInt rejected;
  PetscCall(sw_ts_get_counters(simulation->integrator.ts, &counters));
  PetscCall(TSGetStepRejections(simulation->integrator.ts, &rejected));
  *work = (SwWork){.steps = simulation->at.steps,
                   .rejected = rejected,
                   .rhs_evaluations = counters.rhs_evaluations,
                   .nonlinear_iterations = counters.nonlinear_iterations,
                   .linear_iterations = counters.linear_iterations,
                   .jacobians = counters.jacobians,
                   .factorisations = counters.factorisations,
                   .solve_seconds = simulation->solve_seconds};
  return PETSC_SUCCESS;
}
