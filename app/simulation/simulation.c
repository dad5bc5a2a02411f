#include "app/simulation/simulation.h"

#include "app/basics/clock.h"
#include "app/simulation/advance.h"
#include "app/simulation/memory.h"
#include "app/simulation/step_warnings.h"
#include "physics/system/solved_fields.h"
#include "physics/system/system.h"
#include "schemes/problem/archiving.h"
#include "schemes/stepwell.h"

#include <math.h>

struct SwSimulation {
  SwAdvance advance;
  SwStepWarnings warnings;
  SwMessages messages;
  int events_read;
  SwOutcome outcome;
  double solve_seconds;
  SwWork at_launch; // caps count from here
};

// A clock that stands still while FFTs are planned.
static double solve_clock(const SwSimulation *simulation) {
  return sw_clock() - sw_system_planning_seconds(simulation->advance.setup->system);
}

// While it steps, constraints are solved only as well as the tolerance needs, and each solve is a first guess for
// later ones. Between steps they are solved exactly and leave no trace, so that output does not disturb the run.
static void demand_solves(SwSimulation *simulation, bool stepping) {
  SwConstraints *constraints = sw_system_constraints(simulation->advance.setup->system);
  const char *failure = sw_constraints_failure(constraints, NULL);
  if (failure && simulation->outcome == SW_FAILED)
    snprintf(simulation->advance.failure, sizeof simulation->advance.failure, "%s.", failure);
  const bool has_tolerance = stepping && sw_estimate_sets_steps(&simulation->advance.stepping);
  sw_constraints_demand(constraints, has_tolerance ? 0.1 * simulation->advance.stepping.rtol : 0, stepping);
}

// Passes the advice's texts on, and changes to its scheme if it names one.
static PetscErrorCode follow(SwSimulation *simulation, const SwAdvice *advice) {
  sw_messages_note(&simulation->messages, advice->note);
  sw_messages_warn(&simulation->messages, advice->warning_kind, advice->warning);
  if (!advice->scheme || advice->scheme == sw_ts_scheme(simulation->advance.integrator.ts)) return PETSC_SUCCESS;
  return TSSetType(simulation->advance.integrator.ts, advice->scheme->name);
}

// ---- Starting

static PetscErrorCode consult_advisor(SwSimulation *simulation, SwAdvice *advice) {
  *advice = (SwAdvice){0};
  PetscCall(sw_advisor_create(simulation->advance.setup, &simulation->advance.stepping, &simulation->advance.advisor));
  return sw_advisor_start(simulation->advance.advisor, &simulation->advance.at, advice);
}

static PetscErrorCode start(SwSimulation *simulation) {
  SwSetup *setup = simulation->advance.setup;
  const char *notice;
  const SwObservable *negative;
  PetscCall(sw_states_initial(setup->states, &simulation->advance.at.state));
  PetscCall(sw_system_prepare_initial(setup->system, simulation->advance.at.state, &notice));
  sw_messages_note(&simulation->messages, notice);
  const double began = solve_clock(simulation);
  demand_solves(simulation, true);
  PetscCall(sw_system_solve_initial(setup->system, simulation->advance.at.state));
  PetscCall(sw_step_limits_find_negative(&simulation->advance.limits, simulation->advance.at.time,
                                         simulation->advance.at.state, &negative));
  if (negative) return sw_refuse(negative->place, "'%s' must not be negative, but starts so.", negative->name);
  PetscCall(sw_hybrid_start(&simulation->advance.hybrid, &simulation->advance.at));
  if (*simulation->advance.hybrid.failure)
    return sw_refuse(setup->problem->events[0].place, "%s", simulation->advance.hybrid.failure);
  if (simulation->advance.hybrid.has_stopped) simulation->outcome = SW_CONDITION_MET;

  SwAdvice advice;
  PetscCall(consult_advisor(simulation, &advice));
  SwStepping chosen = simulation->advance.stepping;
  if (!chosen.step) chosen.step = advice.first_step;
  if (advice.scheme) {
    chosen.scheme = advice.scheme;
    PetscCall(sw_memory_check(setup, &chosen));
  }
  PetscCall(sw_integrator_create(setup, &chosen, &simulation->advance.at, &simulation->messages,
                                 &simulation->advance.integrator));
  simulation->solve_seconds += solve_clock(simulation) - began;
  demand_solves(simulation, false);
  return follow(simulation, &advice);
}

// ---- Saving and restoring.

static PetscErrorCode archive_position(SwSimulation *simulation, SwArchive *archive, bool has_switches) {
  bool stopped = simulation->outcome == SW_CONDITION_MET;
  PetscCall(archive->reals(archive, "time", 1, &simulation->advance.at.time));
  PetscCall(archive->reals(archive, "last_step", 1, &simulation->advance.at.last_step));
  PetscCall(archive->reals(archive, "solve_seconds", 1, &simulation->solve_seconds));
  PetscCall(archive->integers(archive, "steps", 1, &simulation->advance.at.steps));
  PetscCall(archive->integers(archive, "lattice_points", 1, &simulation->advance.multiples_passed));
  PetscCall(sw_archive_flag(archive, "condition_met", &stopped));
  if (stopped) simulation->outcome = SW_CONDITION_MET;
  PetscCall(archive->vector(archive, "state", simulation->advance.at.state));
  return sw_hybrid_archive(&simulation->advance.hybrid, &simulation->advance.at, has_switches, archive);
}

enum { NAME_SIZE = 128 };

// The scheme in use, and the settings that give the rest of the archive its meaning, which must not have changed.
static PetscErrorCode archive_choices(SwSimulation *simulation, SwArchive *archive, char name[NAME_SIZE]) {
  const SwStepping *stepping = &simulation->advance.stepping;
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
  return sw_refuse((SwPlace){.source = simulation->advance.setup->settings->path},
                   "the scheme, the start or the step is not the one that the checkpoint was made with. Undo the "
                   "change, or start a new run with a snapshot as its initial data.");
}

static PetscErrorCode archive_parts(SwSimulation *simulation, SwArchive *archive) {
  SwPrefixedArchive storage;
  PetscCall(sw_ts_archive(simulation->advance.integrator.ts, archive));
  return sw_advisor_archive(simulation->advance.advisor, sw_archive_prefixed(archive, "advisor", &storage));
}

PetscErrorCode sw_simulation_save(SwSimulation *simulation, SwArchive *archive) {
  char name[NAME_SIZE] = "";
  snprintf(name, sizeof name, "%s", sw_simulation_scheme_name(simulation));
  PetscCall(archive_choices(simulation, archive, name));
  PetscCall(archive_position(simulation, archive, true));
  PetscCall(sw_constraints_archive(sw_system_constraints(simulation->advance.setup->system), archive));
  return archive_parts(simulation, archive);
}

static PetscErrorCode restore(SwSimulation *simulation, SwArchive *archive, int format) {
  SwSetup *setup = simulation->advance.setup;
  char name[NAME_SIZE] = "";
  SwAdvice outdated;
  PetscCall(archive_choices(simulation, archive, name));
  PetscCall(sw_system_create_vector(setup->system, &simulation->advance.at.state));
  PetscCall(archive_position(simulation, archive, format > 1));
  PetscCall(sw_constraints_archive(sw_system_constraints(setup->system), archive));
  const double began = solve_clock(simulation);
  PetscCall(consult_advisor(simulation, &outdated));
  SwStepping chosen = simulation->advance.stepping;
  chosen.step = simulation->advance.at.last_step;
  if (!chosen.scheme && !chosen.petsc_type) chosen.scheme = sw_catalogue_find(name);
  PetscCall(sw_integrator_create(setup, &chosen, &simulation->advance.at, &simulation->messages,
                                 &simulation->advance.integrator));
  simulation->solve_seconds += solve_clock(simulation) - began;
  return archive_parts(simulation, archive);
}

PetscErrorCode sw_simulation_restore(SwSetup *setup, const SwStepping *stepping, SwArchive *archive, int format,
                                     SwSimulation **result) {
  PetscCall(sw_register_all());
  PetscCall(sw_memory_check(setup, stepping));
  PetscCall(PetscNew(result));
  SwSimulation *simulation = *result;
  SwAdvance *advance = &simulation->advance;
  *advance = (SwAdvance){.setup = setup, .stepping = *stepping, .at.time = stepping->start};
  PetscCall(sw_step_limits_create(setup, &advance->stepping, &simulation->messages, &advance->limits));
  PetscErrorCode code = sw_hybrid_create(setup, &advance->stepping, &advance->hybrid);
  if (!code) code = archive ? restore(simulation, archive, format) : start(simulation);
  if (code == PETSC_ERR_USER_INPUT) PetscCall(sw_simulation_destroy(result));
  if (code) return code;
  advance->last = (SwLastStep){&advance->integrator, .state = advance->at.state};
  simulation->warnings = (SwStepWarnings){.setup = setup,
                                          .stepping = &simulation->advance.stepping,
                                          .integrator = &simulation->advance.integrator,
                                          .messages = &simulation->messages,
                                          .window_began = simulation->advance.at.time};
  return sw_simulation_work(simulation, &simulation->at_launch);
}

PetscErrorCode sw_simulation_create(SwSetup *setup, const SwStepping *stepping, SwSimulation **simulation) {
  return sw_simulation_restore(setup, stepping, NULL, 0, simulation);
}

PetscErrorCode sw_simulation_destroy(SwSimulation **simulation) {
  if (!*simulation) return PETSC_SUCCESS;
  PetscCall(sw_integrator_destroy(&(*simulation)->advance.integrator));
  PetscCall(sw_advisor_destroy(&(*simulation)->advance.advisor));
  PetscCall(sw_hybrid_destroy(&(*simulation)->advance.hybrid));
  PetscCall(sw_step_limits_destroy(&(*simulation)->advance.limits));
  PetscCall(VecDestroy(&(*simulation)->advance.last.interior));
  PetscCall(VecDestroy(&(*simulation)->advance.at.state));
  return PetscFree(*simulation);
}

// ---- Stepping

static PetscErrorCode is_capped(const SwSimulation *simulation, bool *capped) {
  const SwStepping *caps = &simulation->advance.stepping;
  const SwWork *launch = &simulation->at_launch;
  *capped = false;
  if (caps->max_rhs_evaluations) {
    SwWork work;
    PetscCall(sw_simulation_work(simulation, &work));
    *capped = work.rhs_evaluations - launch->rhs_evaluations >= caps->max_rhs_evaluations;
  }
  if (caps->max_seconds > 0) {
    int late = simulation->solve_seconds - launch->solve_seconds >= caps->max_seconds;
    PetscCallMPI(
        MPI_Allreduce(MPI_IN_PLACE, &late, 1, MPI_INT, MPI_MAX, sw_system_comm(simulation->advance.setup->system)));
    *capped |= late;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode step_and_watch(SwSimulation *simulation, double target) {
  SwPosition *at = &simulation->advance.at;
  const double began = at->time;
  simulation->events_read = 0;
  PetscCall(sw_step_warnings_before(&simulation->warnings, at));
  PetscCall(sw_advance(&simulation->advance, target));
  bool lost = *simulation->advance.failure;
  if (!lost)
    PetscCall(
        sw_constraints_follow(sw_system_constraints(simulation->advance.setup->system), at->time, at->state, &lost));
  if (lost) simulation->outcome = SW_FAILED;
  else if (simulation->advance.hybrid.has_stopped) simulation->outcome = SW_CONDITION_MET;
  if (simulation->outcome != SW_ADVANCING) return PETSC_SUCCESS;
  PetscCall(sw_step_warnings_after(&simulation->warnings, began, at));
  SwAdvice advice;
  advice.scheme = NULL;
  advice.warning_kind = NULL;
  advice.note[0] = advice.warning[0] = '\0';
  PetscCall(sw_advisor_observe(simulation->advance.advisor, simulation->advance.integrator.ts, at, &advice));
  return follow(simulation, &advice);
}

static PetscErrorCode call_monitors(const SwSimulation *simulation) {
  PetscInt step;
  PetscCall(TSGetStepNumber(simulation->advance.integrator.ts, &step));
  return TSMonitor(simulation->advance.integrator.ts, step, simulation->advance.at.time, simulation->advance.at.state);
}

PetscErrorCode sw_simulation_step(SwSimulation *simulation, double target, SwOutcome *outcome) {
  bool capped;
  *outcome = simulation->outcome;
  if (*outcome != SW_ADVANCING || simulation->advance.at.time >= target) return PETSC_SUCCESS;
  PetscCall(is_capped(simulation, &capped));
  if (capped) {
    *outcome = SW_WORK_CAPPED;
    return PETSC_SUCCESS;
  }
  if (simulation->advance.at.steps == 0) PetscCall(call_monitors(simulation));
  const double began = solve_clock(simulation);
  demand_solves(simulation, true);
  PetscCall(step_and_watch(simulation, target));
  demand_solves(simulation, false);
  simulation->solve_seconds += solve_clock(simulation) - began;
  *outcome = simulation->outcome;
  return *outcome == SW_FAILED ? PETSC_SUCCESS : call_monitors(simulation);
}

// ---- Answering

SwOutcome sw_simulation_outcome(const SwSimulation *simulation) { return simulation->outcome; }
double sw_simulation_time(const SwSimulation *simulation) { return simulation->advance.at.time; }
double sw_simulation_last_step(const SwSimulation *simulation) { return simulation->advance.at.last_step; }
PetscInt64 sw_simulation_steps(const SwSimulation *simulation) { return simulation->advance.at.steps; }
Vec sw_simulation_state(const SwSimulation *simulation) { return simulation->advance.at.state; }
TS sw_simulation_ts(const SwSimulation *simulation) { return simulation->advance.integrator.ts; }
const char *sw_simulation_failure(const SwSimulation *simulation) {
  return simulation->outcome == SW_FAILED ? simulation->advance.failure : NULL;
}

int sw_simulation_next_event(SwSimulation *simulation) {
  const SwList *fired = &simulation->advance.hybrid.fired;
  return simulation->events_read < fired->count ? fired->items[simulation->events_read++] + 1 : 0;
}

const SwMessage *sw_simulation_next_message(SwSimulation *simulation) {
  return sw_messages_take(&simulation->messages);
}

const char *sw_simulation_scheme_name(const SwSimulation *simulation) {
  return sw_integrator_scheme_name(&simulation->advance.integrator);
}

PetscErrorCode sw_simulation_work(const SwSimulation *simulation, SwWork *work) {
  SwCounters counters;
  PetscInt rejected;
  PetscCall(sw_ts_get_counters(simulation->advance.integrator.ts, &counters));
  PetscCall(TSGetStepRejections(simulation->advance.integrator.ts, &rejected));
  *work = (SwWork){.steps = simulation->advance.at.steps,
                   .rejected = rejected,
                   .rhs_evaluations = counters.rhs_evaluations,
                   .nonlinear_iterations = counters.nonlinear_iterations,
                   .linear_iterations = counters.linear_iterations,
                   .jacobians = counters.jacobians,
                   .factorisations = counters.factorisations,
                   .constraint_iterations =
                       sw_constraints_iterations(sw_system_constraints(simulation->advance.setup->system)),
                   .solve_seconds = simulation->solve_seconds};
  return PETSC_SUCCESS;
}
