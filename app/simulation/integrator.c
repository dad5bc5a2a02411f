#include "app/simulation/integrator.h"

#include "app/petsc_types/petsc_stepper.h"
#include "app/petsc_types/properties.h"
#include "physics/coupling/callbacks.h"
#include "physics/problem/looped_rates.h"
#include "physics/system/system.h"
#include "schemes/petsc_internals.h"
#include "schemes/stepwell.h"

// PETSc's types leave their callbacks and hooks on the DM, where the next simulation must not find them.
static PetscErrorCode set_grid(const SwIntegrator *integrator, DM grid) {
  DM copy;
  if (!grid) return PETSC_SUCCESS;
  if (!integrator->petsc_type) return TSSetDM(integrator->ts, grid);
  PetscCall(DMClone(grid, &copy));
  PetscCall(TSSetDM(integrator->ts, copy));
  return DMDestroy(&copy);
}

// The simulation ends steps on its times and counts them itself, whatever the options have told the TS.
static PetscErrorCode set_control(TS ts, const SwSetup *setup, const SwStepping *stepping, double time) {
  TSAdapt adapt;
  PetscCall(TSGetAdapt(ts, &adapt));
  PetscCall(TSAdaptSetType(adapt, sw_model_sets_steps(stepping) ? SW_ADAPT_MODEL : TSADAPTBASIC));
  // PETSc's limits on the step suit a run whose length is near 1.
  const double span = stepping->end - stepping->start;
  PetscCall(TSAdaptSetStepLimits(adapt, 1e-100 * fmin(span, 1), fmax(span, 1e20)));
  // In a mean over all entries, a scalar's error would be lost beside a long array's.
  if (setup->problem->loops && sw_looped_rates(setup->problem)->is_padded) sw_adapt_use_largest_error(adapt);
  PetscCall(TSSetErrorIfStepFails(ts, PETSC_FALSE));
  PetscCall(TSSetFromOptions(ts));
  if (!stepping->adaptive) PetscCall(TSAdaptSetType(adapt, TSADAPTNONE));
  PetscCall(TSSetTolerances(ts, stepping->atol, setup->states->atol, stepping->rtol, NULL));
  PetscCall(TSSetTime(ts, time));
  PetscCall(TSSetMaxTime(ts, stepping->end));
  PetscCall(TSSetMaxSteps(ts, PETSC_MAX_INT));
  return TSSetExactFinalTime(ts, TS_EXACTFINALTIME_STEPOVER);
}

PetscErrorCode sw_integrator_create(SwSetup *setup, const SwStepping *stepping, const SwPosition *at,
                                    SwMessages *messages, SwIntegrator *integrator) {
  const char *petsc_type = stepping->petsc_type;
  *integrator = (SwIntegrator){.petsc_type = petsc_type};
  if (petsc_type && sw_has_noise(setup->problem))
    return sw_refuse((SwPlace){.source = petsc_type}, "PETSc's schemes are not valid for equations with noise. Take "
                                                      "stochastic_rk2, stochastic_imex2 or auto.");
  PetscCall(TSCreate(sw_system_comm(setup->system), &integrator->ts));
  TS ts = integrator->ts;
  PetscCall(set_grid(integrator, sw_system_dm(setup->system)));
  PetscCall(TSSetSolution(ts, at->state));
  PetscCall(petsc_type ? sw_petsc_type_set(ts, petsc_type) : TSSetType(ts, stepping->scheme->name));
  PetscCall(sw_couple(ts, sw_system_capabilities(setup->system)));
  PetscCall(set_control(ts, setup, stepping, at->time));
  if (petsc_type) {
    const char *warning;
    PetscCall(sw_petsc_stepper_create(ts, &integrator->petsc_stepper));
    PetscCall(sw_petsc_type_warning(ts, stepping->adaptive, &warning));
    sw_messages_warn(messages, "order_reduction", warning);
  }
  // The first step is found before the stepper takes its memory, and gives its own back.
  PetscReal step = stepping->step;
  if (stepping->adaptive && (!step || stepping->set_by_model)) PetscCall(sw_ts_first_step(ts, 0, &step));
  PetscCall(TSSetTimeStep(ts, step));
  return TSSetUp(ts);
}

PetscErrorCode sw_integrator_destroy(SwIntegrator *integrator) {
  PetscCall(sw_petsc_stepper_destroy(&integrator->petsc_stepper));
  return TSDestroy(&integrator->ts);
}

// Our own types do this within their steps.
static PetscErrorCode project(TS ts, double time, Vec state, bool *done) {
  SwCapabilities *offers;
  PetscCall(sw_capabilities_find(ts, &offers));
  *done = true;
  return offers->project ? offers->project(offers->context, time, state, done) : PETSC_SUCCESS;
}

static PetscErrorCode step_by_petsc(const SwIntegrator *integrator, const char **failure) {
  PetscReal time;
  Vec state;
  bool done = true;
  PetscCall(sw_petsc_stepper_step(integrator->petsc_stepper, failure));
  PetscCall(TSGetTime(integrator->ts, &time));
  PetscCall(TSGetSolution(integrator->ts, &state));
  if (!*failure) PetscCall(project(integrator->ts, time, state, &done));
  if (!done) *failure = "The state could not be brought back onto the constraints.";
  return PETSC_SUCCESS;
}

PetscErrorCode sw_integrator_step(const SwIntegrator *integrator, double step, const char **failure) {
  PetscCall(TSSetTimeStep(integrator->ts, step));
  if (integrator->petsc_stepper) return step_by_petsc(integrator, failure);
  PetscCall(TSStep(integrator->ts));
  *failure = sw_ts_failure(integrator->ts);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_integrator_interpolate(const SwIntegrator *integrator, double time, Vec state) {
  bool done;
  if (!integrator->petsc_stepper) return TSInterpolate(integrator->ts, time, state);
  PetscCall(sw_petsc_stepper_interpolate(integrator->petsc_stepper, time, state));
  return project(integrator->ts, time, state, &done);
}

const char *sw_integrator_scheme_name(const SwIntegrator *integrator) {
  return integrator->petsc_type ? integrator->petsc_type : sw_ts_scheme(integrator->ts)->name;
}
