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

// At a shock the largest error does not fall with the spacing.
static PetscErrorCode find_mean_error(const SwSetup *setup, double time, Vec state, double *error) {
  Vec difference;
  PetscCall(VecDuplicate(state, &difference));
  PetscCall(VecCopy(state, difference));
  PetscCall(sw_states_exact(setup->states, time, difference));
  PetscCall(VecAXPY(difference, -1, state));
  PetscCall(VecNorm(difference, NORM_1, error));
  *error *= sw_system_facts(setup->system)->field_count / (double)sw_system_size(setup->system);
  return VecDestroy(&difference);
}

static PetscErrorCode note_error(SwSetup *setup, SwSimulation *simulation, SwMeasuredRun *measured) {
  double error;
  const double time = sw_simulation_time(simulation);
  if (setup->problem->law) PetscCall(find_mean_error(setup, time, sw_simulation_state(simulation), &error));
  else PetscCall(sw_states_error(setup->states, time, sw_simulation_state(simulation), &error));
  measured->error = isnan(error) ? INFINITY : fmax(measured->error, error);
  return PETSC_SUCCESS;
}

static PetscErrorCode note_size(SwSimulation *simulation, SwMeasuredRun *measured) {
  double size;
  PetscCall(VecNorm(sw_simulation_state(simulation), NORM_INFINITY, &size));
  measured->size = fmax(measured->size, size);
  return PETSC_SUCCESS;
}

static PetscErrorCode advance(SwSetup *setup, SwSimulation *simulation, double end, SwMeasurementPlan plan,
                              SwMeasuredRun *measured) {
  measured->outcome = sw_simulation_outcome(simulation);
  while (measured->outcome == SW_ADVANCING && sw_simulation_time(simulation) < end) {
    double target = end;
    if (plan.model_step_fraction > 0) PetscCall(next_target(setup, simulation, plan.model_step_fraction, &target));
    PetscCall(sw_simulation_step(simulation, target, &measured->outcome));
    measured->longest_step = fmax(measured->longest_step, sw_simulation_last_step(simulation));
    if (plan.against_exact && !sw_system_dm(setup->system)) PetscCall(note_error(setup, simulation, measured));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_measure_run(SwSetup *setup, const SwStepping *stepping, SwMeasurementPlan plan,
                              SwMeasuredRun *measured) {
  SwSimulation *simulation;
  *measured = (SwMeasuredRun){.error = NAN};
  PetscCall(sw_simulation_create(setup, stepping, &simulation));
  PetscCall(note_size(simulation, measured));
  measured->initial_size = measured->size;
  PetscCall(advance(setup, simulation, stepping->end, plan, measured));
  measured->time = sw_simulation_time(simulation);
  measured->finished = measured->outcome == SW_ADVANCING || measured->outcome == SW_CONDITION_MET;
  snprintf(measured->scheme, sizeof measured->scheme, "%s", sw_simulation_scheme_name(simulation));
  if (measured->outcome == SW_FAILED)
    snprintf(measured->failure, sizeof measured->failure, "%s", sw_simulation_failure(simulation));
  PetscCall(sw_simulation_work(simulation, &measured->work));
  // Ranks decide by this time, so they must agree on it.
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &measured->work.solve_seconds, 1, MPI_DOUBLE, MPI_MAX,
                             sw_system_comm(setup->system)));
  if (measured->finished) {
    PetscCall(note_size(simulation, measured));
    if (plan.against_exact) PetscCall(note_error(setup, simulation, measured));
    PetscCall(sw_system_create_vector(setup->system, &measured->state));
    PetscCall(VecCopy(sw_simulation_state(simulation), measured->state));
  } else if (plan.against_exact) measured->error = INFINITY;
  return sw_simulation_destroy(&simulation);
}

PetscErrorCode sw_measured_run_free(SwMeasuredRun *measured) { return VecDestroy(&measured->state); }

PetscErrorCode sw_measured_run_distance(const SwMeasuredRun *first, const SwMeasuredRun *second, double *distance) {
  Vec difference;
  *distance = INFINITY;
  if (!first->state || !second->state) return PETSC_SUCCESS;
  PetscCall(VecDuplicate(first->state, &difference));
  PetscCall(VecWAXPY(difference, -1, first->state, second->state));
  PetscCall(VecNorm(difference, NORM_INFINITY, distance));
  *distance = fmax(*distance, fabs(first->time - second->time));
  return VecDestroy(&difference);
}
