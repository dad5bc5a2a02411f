#include "schemes/ts/driver.h"

#include "schemes/catalogue/chebyshev.h"
#include "schemes/problem/norms.h"
#include "schemes/stepping/doubling.h"

#include <petsc/private/tsimpl.h>

#include <float.h>
#include <math.h>

// A scheme that cannot take the mass operator gets u' = M⁻¹f, if M is regular.
static PetscErrorCode suit_problem(const SwScheme *scheme, SwIvp **problem, SwSolvedForm **form) {
  return sw_mass_obstacle(scheme, *problem) ? sw_solved_form_create(problem, form) : PETSC_SUCCESS;
}

static PetscErrorCode make_stepper(TS ts, SwControl control) {
  SwDriver *driver = ts->data;
  const bool one_step = driver->scheme->family != SW_MULTISTEP && !sw_scheme_is_two_step_chebyshev(driver->scheme);
  PetscCheck(control != SW_DOUBLED_ERROR || one_step, driver->problem->comm, PETSC_ERR_USER_INPUT,
             "-ts_adapt_type richardson needs a one-step scheme; leave it out, and %s estimates its own error",
             driver->scheme->name);
  PetscReal unused;
  PetscCall(sw_control_model_step(ts, ts->ptime, &unused)); // refuses a model that sets no step
  PetscCall(sw_stepper_destroy(&driver->stepper));
  driver->control = control;
  driver->can_look_back = driver->position.known = false;
  PetscCall(suit_problem(driver->scheme, &driver->problem, &driver->solved_form));
  driver->problem->adaptive = sw_control_is_adaptive(control);
  PetscCall(sw_stepper_create(driver->scheme, driver->problem, &driver->stepper));
  if (control == SW_DOUBLED_ERROR || (control == SW_EMBEDDED_ERROR && !driver->stepper->error_order))
    PetscCall(sw_doubling_wrap(&driver->stepper));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_driver_mark_position(TS ts) {
  SwDriver *driver = ts->data;
  driver->position.known = true;
  driver->position.rolled_back = false;
  driver->position.time = ts->ptime;
  driver->position.id = ((PetscObject)ts->vec_sol)->id;
  return PetscObjectStateGet((PetscObject)ts->vec_sol, &driver->position.state);
}

// The newer PETScs copy the old state back after our rollback, so then only the values can tell.
static PetscErrorCode state_is_untouched(TS ts, bool *untouched) {
  const SwDriver *driver = ts->data;
  PetscObjectState state;
  PetscBool equal = PETSC_FALSE;
  PetscCall(PetscObjectStateGet((PetscObject)ts->vec_sol, &state));
  if (driver->position.rolled_back) PetscCall(VecEqual(ts->vec_sol, driver->spare, &equal));
  *untouched = equal || (state == driver->position.state && ((PetscObject)ts->vec_sol)->id == driver->position.id);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_driver_catch_up(TS ts) {
  SwDriver *driver = ts->data;
  const SwControl control = sw_control_of(ts->adapt);
  PetscCall(sw_ivp_refresh(driver->problem));
  if (!driver->stepper || control != driver->control) PetscCall(make_stepper(ts, control));
  const PetscReal nudge = 64 * DBL_EPSILON * fabs(ts->ptime) + 1e-8 * ts->time_step;
  bool unmoved;
  PetscCall(state_is_untouched(ts, &unmoved));
  unmoved = unmoved && driver->position.known && !ts->steprestart && fabs(ts->ptime - driver->position.time) <= nudge;
  PetscCall(sw_on_all_ranks(driver->problem, &unmoved));
  if (unmoved) return PETSC_SUCCESS;
  driver->position.known = false;
  return sw_stepper_restart(driver->stepper);
}

static PetscErrorCode reset(TS ts) {
  SwDriver *driver = ts->data;
  PetscCall(sw_stepper_destroy(&driver->stepper));
  PetscCall(sw_ivp_destroy(&driver->problem));
  PetscCall(sw_solved_form_destroy(&driver->solved_form));
  PetscCall(VecDestroy(&driver->spare));
  *driver = (SwDriver){.scheme = {*driver->scheme}, .given = driver->given};
  return PETSC_SUCCESS;
}

static PetscErrorCode setup(TS ts) {
  SwDriver *driver = ts->data;
  PetscCheck(!ts->poststage, PetscObjectComm((PetscObject)ts), PETSC_ERR_USER_INPUT,
             "stepwell's schemes do not expose their stages: use TSSetPostStep in place of TSSetPostStage");
  PetscCall(reset(ts));
  PetscCall(sw_ivp_create(ts, sw_control_adapts(ts->adapt), &driver->problem));
  PetscCall(make_stepper(ts, sw_control_of(ts->adapt)));
  return sw_ivp_create_vector(driver->problem, &driver->spare);
}

static PetscErrorCode destroy(TS ts) {
  PetscCall(reset(ts));
  return PetscFree(ts->data);
}

static PetscErrorCode check_last_step(TS ts) {
  PetscCheck(((SwDriver *)ts->data)->can_look_back, PetscObjectComm((PetscObject)ts), PETSC_ERR_ARG_WRONGSTATE,
             "Only a step that has just been taken can be interpolated or rolled back");
  return PETSC_SUCCESS;
}

static PetscErrorCode interpolate(TS ts, PetscReal t, Vec result) {
  SwDriver *driver = ts->data;
  SwStepper *stepper = driver->stepper;
  if (t >= ts->ptime) return VecCopy(ts->vec_sol, result);
  PetscCall(check_last_step(ts));
  if (t <= driver->step.t) return VecCopy(driver->spare, result);
  if (stepper->type->interpolate) PetscCall(stepper->type->interpolate(stepper, &driver->step, t, result));
  else PetscCall(sw_stepper_retake(stepper, &driver->step, t, result));
  const SwCapabilities *offers = driver->problem->offers;
  bool done = true;
  if (offers->project) PetscCall(offers->project(offers->context, t, result, &done));
  PetscCheck(done, driver->problem->comm, PETSC_ERR_NOT_CONVERGED,
             "Cannot interpolate to t = %g: the state cannot be brought back to its constraints", (double)t);
  return PETSC_SUCCESS;
}

static PetscErrorCode roll_back(TS ts) {
  SwDriver *driver = ts->data;
  SwStepper *stepper = driver->stepper;
  PetscCall(check_last_step(ts));
  driver->can_look_back = false;
  PetscCall(VecCopy(driver->spare, ts->vec_sol));
  PetscCall(stepper->type->roll_back ? stepper->type->roll_back(stepper) : sw_stepper_restart(stepper));
  PetscCall(sw_driver_mark_position(ts));
  driver->position.time = ts->ptime_prev;
  driver->position.rolled_back = true;
  return PETSC_SUCCESS;
}

static PetscErrorCode report_error(TS ts, NormType kind, PetscInt *order, PetscReal *error) {
  const SwDriver *driver = ts->data;
  if (order) *order = driver->stepper ? driver->stepper->error_order : 0;
  *error = driver->step.wants_error ? driver->step.error_norm : -1;
  return PETSC_SUCCESS;
}

static PetscErrorCode view(TS ts, PetscViewer viewer) {
  const SwDriver *driver = ts->data;
  const SwScheme *scheme = driver->scheme;
  PetscBool ascii;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (!ascii) return PETSC_SUCCESS;
  PetscCall(PetscViewerASCIIPrintf(viewer, "stepwell scheme %s: %s, order %d (%s)\n", scheme->name,
                                   sw_family_name(scheme->family), scheme->order,
                                   scheme->source ? scheme->source : "no source given"));
  if (driver->stepper && driver->stepper->type->view) PetscCall(driver->stepper->type->view(driver->stepper, viewer));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_driver_create(TS ts, SwGiven scheme) {
  SwScheme copy;
  SwDriver *driver;
  PetscCall(sw_given_scheme(scheme, &copy));
  PetscCall(PetscNew(&driver));
  *driver = (SwDriver){.scheme = {copy}, .given = scheme.data};
  ts->data = driver;
  ts->ops->setup = setup;
  ts->ops->step = sw_driver_step;
  ts->ops->interpolate = interpolate;
  ts->ops->rollback = roll_back;
  ts->ops->evaluatewlte = report_error;
  ts->ops->view = view;
  ts->ops->reset = reset;
  ts->ops->destroy = destroy;
  ts->default_adapt_type = TSADAPTBASIC;
  // PETSc's default of 10 rejections cannot bring a careless first step down to a stiff transient.
  if (ts->max_reject == 10) ts->max_reject = 50;
  return PETSC_SUCCESS;
}

const SwScheme *sw_ts_scheme(TS ts) { return ts->ops->step == sw_driver_step ? ((SwDriver *)ts->data)->given : NULL; }

PetscErrorCode sw_ts_scheme_applies_sized(TS ts, const SwScheme *scheme, bool *applies, char *reason, size_t size,
                                          size_t scheme_size) {
  SwScheme copy;
  SwIvp *problem;
  SwSolvedForm *form = NULL;
  PetscCall(sw_given_scheme((SwGiven){scheme, scheme_size}, &copy));
  PetscCall(sw_ivp_create(ts, sw_control_adapts(ts->adapt), &problem));
  PetscCall(suit_problem(&copy, &problem, &form));
  PetscCall(sw_stepper_applies(&copy, problem, applies, reason, size));
  PetscCall(sw_ivp_destroy(&problem));
  return sw_solved_form_destroy(&form);
}

#undef sw_ts_scheme_applies
PetscErrorCode sw_ts_scheme_applies(TS ts, const SwScheme *scheme, bool *applies, char *reason, size_t size) {
  return sw_ts_scheme_applies_sized(ts, scheme, applies, reason, size, SW_FIRST_SCHEME_SIZE);
}

PetscErrorCode sw_ts_get_counters(TS ts, SwCounters *counters) {
  SwCounters *totals;
  PetscCall(sw_ts_counters(ts, &totals));
  *counters = *totals;
  counters->nonlinear_iterations += ts->snes_its;
  counters->linear_iterations += ts->ksp_its;
  return PETSC_SUCCESS;
}
