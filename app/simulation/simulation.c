// Builds a simulation and answers for it. Its steps are in simulation_step.c.
#include "app/petsc_types/properties.h"
#include "app/simulation/memory.h"
#include "app/simulation/simulation_private.h"
#include "physics/coupling/callbacks.h"
#include "physics/system/system.h"
#include "schemes/problem/archiving.h"
#include "schemes/stepwell.h"

void sw_simulation_tell(SwSimulation *simulation, const char *text, bool is_warning) {
  if (!text || !*text) return;
  SwMessage *message = &simulation->messages[simulation->messages_written++ % SW_MOST_MESSAGES];
  snprintf(message->text, sizeof message->text, "%s", text);
  message->is_warning = is_warning;
  simulation->messages_read = PetscMax(simulation->messages_read, simulation->messages_written - SW_MOST_MESSAGES);
}

const char *sw_simulation_next_message(SwSimulation *simulation, bool *is_warning) {
  if (simulation->messages_read == simulation->messages_written) return NULL;
  const SwMessage *message = &simulation->messages[simulation->messages_read++ % SW_MOST_MESSAGES];
  *is_warning = message->is_warning;
  return message->text;
}

PetscErrorCode sw_simulation_follow(SwSimulation *simulation, const SwAdvice *advice) {
  sw_simulation_tell(simulation, advice->note, false);
  sw_simulation_tell(simulation, advice->warning, true);
  if (!advice->scheme || advice->scheme == sw_ts_scheme(simulation->ts)) return PETSC_SUCCESS;
  return TSSetType(simulation->ts, advice->scheme->name);
}

// PETSc's types leave their callbacks and hooks on the DM, where the next simulation must not find them.
static PetscErrorCode set_grid(SwSimulation *simulation) {
  DM grid = sw_system_dm(simulation->setup->system), copy;
  if (!grid) return PETSC_SUCCESS;
  if (!simulation->stepping.petsc_type) return TSSetDM(simulation->ts, grid);
  PetscCall(DMClone(grid, &copy));
  PetscCall(TSSetDM(simulation->ts, copy));
  return DMDestroy(&copy);
}

// The simulation lands on times and counts steps itself, whatever the options have told the TS.
static PetscErrorCode set_control(SwSimulation *simulation) {
  const SwStepping *stepping = &simulation->stepping;
  TS ts = simulation->ts;
  TSAdapt adapt;
  PetscBool ruled;
  PetscCall(TSGetAdapt(ts, &adapt));
  PetscCall(TSAdaptSetType(adapt, TSADAPTBASIC));
  // PETSc's limits on the step suit a run whose length is near 1.
  const double span = stepping->end - stepping->start;
  PetscCall(TSAdaptSetStepLimits(adapt, 1e-20 * fmin(span, 1), fmax(span, 1e20)));
  PetscCall(TSSetErrorIfStepFails(ts, PETSC_FALSE));
  PetscCall(TSSetFromOptions(ts));
  if (!stepping->adaptive) PetscCall(TSAdaptSetType(adapt, TSADAPTNONE));
  PetscCall(PetscObjectTypeCompare((PetscObject)adapt, SW_ADAPT_MODEL, &ruled));
  simulation->ruled = ruled;
  PetscCall(TSSetTolerances(ts, stepping->atol, simulation->setup->atol, stepping->rtol, NULL));
  PetscCall(TSSetTime(ts, simulation->time));
  PetscCall(TSSetMaxTime(ts, stepping->end));
  PetscCall(TSSetMaxSteps(ts, PETSC_MAX_INT));
  return TSSetExactFinalTime(ts, TS_EXACTFINALTIME_STEPOVER);
}

// A step of 0 is chosen here.
static PetscErrorCode create_ts(SwSimulation *simulation, const SwScheme *scheme, PetscReal step) {
  const SwStepping *stepping = &simulation->stepping;
  SwSystem *system = simulation->setup->system;
  PetscCall(TSCreate(sw_system_comm(system), &simulation->ts));
  TS ts = simulation->ts;
  PetscCall(set_grid(simulation));
  PetscCall(TSSetSolution(ts, simulation->state));
  PetscCall(scheme ? TSSetType(ts, scheme->name) : sw_petsc_type_set(ts, stepping->petsc_type));
  PetscCall(sw_couple(ts, sw_system_capabilities(system)));
  PetscCall(set_control(simulation));
  if (!scheme) {
    const char *warning;
    PetscCall(sw_guard_create(ts, &simulation->guard));
    PetscCall(sw_petsc_type_warning(ts, stepping->adaptive, &warning));
    sw_simulation_tell(simulation, warning, true);
  }
  // The first step is found before the stepper takes its memory, and gives its own back.
  if (stepping->adaptive && (!step || simulation->ruled)) PetscCall(sw_ts_first_step(ts, 0, &step));
  PetscCall(TSSetTimeStep(ts, step));
  return TSSetUp(ts);
}

static PetscErrorCode consult_advisor(SwSimulation *simulation, SwAdvice *advice) {
  *advice = (SwAdvice){0};
  PetscCall(sw_advisor_create(simulation->setup, &simulation->stepping, &simulation->advisor));
  return sw_advisor_start(simulation->advisor, simulation->time, simulation->state, advice);
}

static PetscErrorCode start(SwSimulation *simulation) {
  SwSetup *setup = simulation->setup;
  const char *notice;
  PetscCall(sw_setup_initial_state(setup, &simulation->state));
  PetscCall(sw_system_prepare_initial(setup->system, simulation->state, &notice));
  sw_simulation_tell(simulation, notice, false);
  if (simulation->watches_stop) {
    // A margin of exactly 0 may be a ball that is thrown up from the ground at which it is to stop.
    PetscCall(sw_setup_stop_margin(setup, simulation->time, simulation->state, &simulation->stop_margin));
    if (simulation->stop_margin > 0) simulation->outcome = SW_CONDITION_MET;
  }

  SwAdvice advice;
  const double began = sw_solve_clock(simulation);
  PetscCall(consult_advisor(simulation, &advice));
  SwStepping chosen = simulation->stepping;
  if (advice.scheme) {
    chosen.scheme = advice.scheme;
    PetscCall(sw_memory_check(setup, &chosen));
  }
  PetscCall(create_ts(simulation, chosen.scheme, chosen.step ? chosen.step : advice.first_step));
  simulation->solve_seconds += sw_solve_clock(simulation) - began;
  return sw_simulation_follow(simulation, &advice);
}

static PetscErrorCode archive_position(SwSimulation *simulation, SwArchive *archive) {
  bool stopped = simulation->outcome == SW_CONDITION_MET;
  PetscCall(archive->reals(archive, "time", 1, &simulation->time));
  PetscCall(archive->reals(archive, "last_step", 1, &simulation->last_step));
  PetscCall(archive->reals(archive, "stop_margin", 1, &simulation->stop_margin));
  if (simulation->watches_stop) PetscCall(archive->reals(archive, "stop_rate", 1, &simulation->stop_rate));
  PetscCall(archive->reals(archive, "solve_seconds", 1, &simulation->solve_seconds));
  PetscCall(archive->integers(archive, "steps", 1, &simulation->steps));
  PetscCall(archive->integers(archive, "lattice_points", 1, &simulation->lattice_points));
  PetscCall(sw_archive_flag(archive, "condition_met", &stopped));
  if (stopped) simulation->outcome = SW_CONDITION_MET;
  return archive->vector(archive, "state", simulation->state);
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
  PetscCall(sw_ts_archive(simulation->ts, archive));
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
  const SwStepping *stepping = &simulation->stepping;
  char name[NAME_SIZE] = "";
  SwAdvice outdated;
  PetscCall(archive_choices(simulation, archive, name));
  PetscCall(sw_system_create_vector(simulation->setup->system, &simulation->state));
  PetscCall(archive_position(simulation, archive));
  const double began = sw_solve_clock(simulation);
  PetscCall(consult_advisor(simulation, &outdated));
  PetscCall(
      create_ts(simulation, stepping->scheme ? stepping->scheme : sw_catalogue_find(name), simulation->last_step));
  simulation->solve_seconds += sw_solve_clock(simulation) - began;
  return archive_parts(simulation, archive);
}

PetscErrorCode sw_simulation_restore(SwSetup *setup, const SwStepping *stepping, SwArchive *archive,
                                     SwSimulation **simulation) {
  PetscCall(sw_register_all());
  PetscCall(sw_memory_check(setup, stepping));
  PetscCall(PetscNew(simulation));
  **simulation = (SwSimulation){.setup = setup,
                                .stepping = *stepping,
                                .time = stepping->start,
                                .watches_stop = !stepping->ignore_stop_condition && sw_setup_has_stop(setup)};
  const PetscErrorCode code = archive ? restore(*simulation, archive) : start(*simulation);
  if (code == PETSC_ERR_USER_INPUT) PetscCall(sw_simulation_destroy(simulation));
  PetscCall(code);
  (*simulation)->stretch_began = (*simulation)->time;
  return sw_simulation_work(*simulation, &(*simulation)->at_launch);
}

PetscErrorCode sw_simulation_create(SwSetup *setup, const SwStepping *stepping, SwSimulation **simulation) {
  return sw_simulation_restore(setup, stepping, NULL, simulation);
}

PetscErrorCode sw_simulation_destroy(SwSimulation **simulation) {
  if (!*simulation) return PETSC_SUCCESS;
  PetscCall(sw_guard_destroy(&(*simulation)->guard));
  PetscCall(TSDestroy(&(*simulation)->ts));
  if ((*simulation)->advisor) PetscCall(sw_advisor_destroy(&(*simulation)->advisor));
  PetscCall(VecDestroy(&(*simulation)->state));
  return PetscFree(*simulation);
}

SwOutcome sw_simulation_outcome(const SwSimulation *simulation) { return simulation->outcome; }
double sw_simulation_time(const SwSimulation *simulation) { return simulation->time; }
double sw_simulation_last_step(const SwSimulation *simulation) { return simulation->last_step; }
PetscInt64 sw_simulation_steps(const SwSimulation *simulation) { return simulation->steps; }
bool sw_simulation_follows_rule(const SwSimulation *simulation) { return simulation->ruled; }
Vec sw_simulation_state(const SwSimulation *simulation) { return simulation->state; }
TS sw_simulation_ts(const SwSimulation *simulation) { return simulation->ts; }
const char *sw_simulation_failure(const SwSimulation *simulation) { return simulation->failure; }

const char *sw_simulation_scheme_name(const SwSimulation *simulation) {
  return simulation->guard ? simulation->stepping.petsc_type : sw_ts_scheme(simulation->ts)->name;
}

PetscErrorCode sw_simulation_work(const SwSimulation *simulation, SwWork *work) {
  SwCounters counters;
  PetscInt rejected;
  PetscCall(sw_ts_get_counters(simulation->ts, &counters));
  PetscCall(TSGetStepRejections(simulation->ts, &rejected));
  *work = (SwWork){.steps = simulation->steps,
                   .rejected = rejected,
                   .rhs_evaluations = counters.rhs_evaluations,
                   .nonlinear_iterations = counters.nonlinear_iterations,
                   .linear_iterations = counters.linear_iterations,
                   .jacobians = counters.jacobians,
                   .factorisations = counters.factorisations,
                   .solve_seconds = simulation->solve_seconds};
  return PETSC_SUCCESS;
}
