#include "app/studies/accuracy/measured_run.h"
#include "physics/system/system.h"

static PetscErrorCode next_target(SwSetup *setup, SwSimulation *simulation, double fraction, double *target) {
  const SwCapabilities *offers = sw_system_capabilities(setup->system);
  const double time = sw_simulation_time(simulation);
  double step;
  PetscCall(offers->step_rule(offers->context, time, sw_simulation_state(simulation), &step));
  if (time + fraction * step > time) *target = fmin(*target, time + fraction * step);
  return PETSC_SUCCESS;
}

static PetscErrorCode note_error(SwSetup *setup, SwSimulation *simulation, SwTrial *trial) {
  double error;
  PetscCall(sw_setup_error(setup, sw_simulation_time(simulation), sw_simulation_state(simulation), &error));
  trial->error = isnan(error) ? INFINITY : fmax(trial->error, error);
  return PETSC_SUCCESS;
}

static PetscErrorCode note_size(SwSimulation *simulation, SwTrial *trial) {
  double size;
  PetscCall(VecNorm(sw_simulation_state(simulation), NORM_INFINITY, &size));
  trial->size = fmax(trial->size, size);
  return PETSC_SUCCESS;
}

static PetscErrorCode advance(SwSetup *setup, SwSimulation *simulation, double end, SwTrialPlan plan, SwTrial *trial) {
  trial->outcome = sw_simulation_outcome(simulation);
  while (trial->outcome == SW_ADVANCING && sw_simulation_time(simulation) < end) {
    double target = end;
    if (plan.rule_fraction > 0) PetscCall(next_target(setup, simulation, plan.rule_fraction, &target));
    PetscCall(sw_simulation_step(simulation, target, &trial->outcome));
    trial->longest_step = fmax(trial->longest_step, sw_simulation_last_step(simulation));
    if (plan.against_exact && !sw_system_dm(setup->system)) PetscCall(note_error(setup, simulation, trial));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_trial_run(SwSetup *setup, const SwStepping *stepping, SwTrialPlan plan, SwTrial *trial) {
  SwSimulation *simulation;
  *trial = (SwTrial){.error = NAN};
  PetscCall(sw_simulation_create(setup, stepping, &simulation));
  PetscCall(note_size(simulation, trial));
  trial->initial_size = trial->size;
  PetscCall(advance(setup, simulation, stepping->end, plan, trial));
  trial->time = sw_simulation_time(simulation);
  trial->finished = trial->outcome == SW_ADVANCING || trial->outcome == SW_CONDITION_MET;
  snprintf(trial->scheme, sizeof trial->scheme, "%s", sw_simulation_scheme_name(simulation));
  if (trial->outcome == SW_FAILED)
    snprintf(trial->failure, sizeof trial->failure, "%s", sw_simulation_failure(simulation));
  PetscCall(sw_simulation_work(simulation, &trial->work));
  // Ranks decide by this time, so they must agree on it.
  PetscCallMPI(
      MPI_Allreduce(MPI_IN_PLACE, &trial->work.solve_seconds, 1, MPI_DOUBLE, MPI_MAX, sw_system_comm(setup->system)));
  if (trial->finished) {
    PetscCall(note_size(simulation, trial));
    if (plan.against_exact) PetscCall(note_error(setup, simulation, trial));
    PetscCall(sw_system_create_vector(setup->system, &trial->state));
    PetscCall(VecCopy(sw_simulation_state(simulation), trial->state));
  } else if (plan.against_exact) trial->error = INFINITY;
  return sw_simulation_destroy(&simulation);
}

PetscErrorCode sw_trial_free(SwTrial *trial) { return VecDestroy(&trial->state); }

PetscErrorCode sw_trial_distance(const SwTrial *first, const SwTrial *second, double *distance) {
  Vec difference;
  *distance = INFINITY;
  if (!first->state || !second->state) return PETSC_SUCCESS;
  PetscCall(VecDuplicate(first->state, &difference));
  PetscCall(VecWAXPY(difference, -1, first->state, second->state));
  PetscCall(VecNorm(difference, NORM_INFINITY, distance));
  *distance = fmax(*distance, fabs(first->time - second->time));
  return VecDestroy(&difference);
}
