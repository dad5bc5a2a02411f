// One TSStep: attempts until the controller accepts one, or the run has failed. The solution vector is only ever
// exchanged with a whole, finite result, so a rejection or a failure leaves it exactly as it was.
#include "schemes/problem/callbacks.h"
#include "schemes/problem/mass.h"
#include "schemes/solvers/consistency.h"
#include "schemes/ts/driver.h"

#include <petsc/private/tsimpl.h>

#include <float.h>
#include <math.h>

static const char outside_domain[] = "the solution has left the domain that the program allows";
static const char off_constraints[] = "the solution cannot be brought back to its constraints";
static const char too_inaccurate[] = "the error stays above the tolerance";

static PetscErrorCode fail_fixed_step(TS ts, const char *cause) {
  SwDriver *driver = ts->data;
  const bool unsolved = cause != sw_not_finite && cause != outside_domain;
  const char *advice = driver->scheme->noise
                           ? "Try a smaller step or, if the problem is stiff, stochastic_imex1. Noise can also push a "
                             "field to where its equation is not defined, as below 0 under a root."
                       : sw_scheme_is_implicit(driver->scheme)
                           ? "Try a smaller step, or a tolerance in place of the step."
                           : "The step may be beyond the scheme's stability limit: try a smaller step, a tolerance "
                             "in place of the step, or a scheme for stiff problems such as ark436 or rodas4.";
  ts->reason = unsolved ? TS_DIVERGED_NONLINEAR_SOLVE : TS_DIVERGED_STEP_REJECTED;
  ts->time_step = driver->step.h;
  return PetscSNPrintf(driver->failure, sizeof driver->failure, "With a fixed step of %g, %s. %s",
                       (double)driver->step.h, cause, advice);
}

static PetscErrorCode fail_adaptive_step(TS ts, const char *cause) {
  SwDriver *driver = ts->data;
  ts->reason = TS_DIVERGED_STEP_REJECTED;
  return PetscSNPrintf(driver->failure, sizeof driver->failure,
                       "The step has shrunk to %g, and %s. The solution may blow up or leave the equation's domain "
                       "here: check the equation, or try another tolerance or scheme.",
                       (double)ts->time_step, cause);
}

// Calls the program's own checks, if it has any. They shrink the step when they reject it.
static PetscErrorCode check_domain(TS ts, SwStep *step) {
  PetscBool inside = PETSC_TRUE;
  if (ts->functiondomainerror || ts->adapt->checkstage)
    PetscCall(TSAdaptCheckStage(ts->adapt, ts, step->t + step->h, step->next, &inside));
  if (!inside) step->failure = outside_domain;
  return PETSC_SUCCESS;
}

static PetscErrorCode project(const SwIvp *problem, SwStep *step) {
  const SwCapabilities *offers = problem->offers;
  bool done = true;
  PetscCall(offers->project(offers->context, step->t + step->h, step->next, &done));
  if (!done) step->failure = off_constraints;
  return PETSC_SUCCESS;
}

// A shorter step does not mend a state that misses its algebraic equations.
static PetscErrorCode make_consistent(TS ts) {
  SwDriver *driver = ts->data;
  bool moved;
  PetscCall(sw_make_consistent(driver->problem, ts->ptime, ts->time_step, ts->vec_sol, &moved));
  return moved ? sw_stepper_restart(driver->stepper) : PETSC_SUCCESS;
}

// An IFunction's mass matrix may be the identity at first. If an attempt finds that it no longer is, and all steps
// before it were checked too, the stepper is made anew and *again is set.
static PetscErrorCode check_form(TS ts, bool *again) {
  enum { EVERY = 16 };
  SwDriver *driver = ts->data;
  SwIvp *problem = driver->problem;
  const bool had_mass = problem->has_mass;
  if (ts->steps >= EVERY && ts->steps % EVERY != 0) return PETSC_SUCCESS;
  PetscCall(sw_callbacks_check_form(problem, driver->step.t + driver->step.h, driver->step.next));
  *again = problem->has_mass != had_mass;
  if (!*again) return PETSC_SUCCESS;
  PetscCall(sw_stepper_destroy(&driver->stepper));
  PetscCheck(ts->steps <= EVERY, problem->comm, PETSC_ERR_USER_INPUT,
             "by t = %g the IFunction has gained a mass matrix or algebraic equations, which the last steps have "
             "missed: say so from the start, with TSSetEquationType(ts, TS_EQ_DAE_IMPLICIT_INDEX1)",
             (double)ts->ptime);
  return sw_driver_catch_up(ts);
}

// A program that knows only PETSc's callbacks may hold on to the solution's array, so there the storage stays put.
static PetscErrorCode exchange_with_spare(TS ts) {
  const SwDriver *driver = ts->data;
  return driver->problem->callbacks ? VecSwap(ts->vec_sol, driver->spare) : sw_exchange(ts->vec_sol, driver->spare);
}

// Puts the attempt's result in the solution vector, where controllers expect it, and takes it out again if rejected.
static PetscErrorCode judge(TS ts, PetscBool *accepted, PetscReal *next_h) {
  SwDriver *driver = ts->data;
  const SwStep *step = &driver->step;
  TSAdapt adapt = ts->adapt;
  if (adapt->monitor || driver->control == SW_PRESCRIBED_STEPS) {
    PetscCall(TSAdaptCandidatesClear(adapt));
    PetscCall(TSAdaptCandidateAdd(adapt, driver->scheme->name, driver->scheme->order, 1, 1,
                                  PetscMax(driver->scheme->stages, 1), PETSC_TRUE));
  }
  PetscCall(exchange_with_spare(ts));
  PetscCall(TSAdaptChoose(adapt, ts, step->h, NULL, next_h, accepted));
  // PETSc's controllers let any error pass at the smallest step, and say nothing.
  if (step->error_norm > 1 && step->h < 1.001 * adapt->dt_min && !adapt->always_accept) *accepted = PETSC_FALSE;
  return *accepted ? PETSC_SUCCESS : exchange_with_spare(ts);
}

static PetscErrorCode commit(TS ts, PetscReal next_h) {
  SwDriver *driver = ts->data;
  SwStepper *stepper = driver->stepper;
  SwStep *step = &driver->step;
  step->u = driver->spare;
  step->next = ts->vec_sol;
  PetscCall(sw_stepper_accept(stepper, step));
  ts->ptime += step->h;
  // n steps of 1/n must end the run, whatever round-off they have gathered.
  const PetscReal drift = fmin(1e-6 * step->h, DBL_EPSILON * fabs(ts->ptime) * ((double)ts->steps + 2));
  if (fabs(ts->ptime - ts->max_time) <= drift) ts->ptime = ts->max_time;
  if (step->wants_error && stepper->type->adjust_step) {
    const PetscReal proposal = next_h;
    PetscCall(stepper->type->adjust_step(stepper, step->h, &next_h));
    if (ts->exact_final_time == TS_EXACTFINALTIME_MATCHSTEP) next_h = fmin(next_h, proposal);
  }
  ts->time_step = next_h;
  driver->can_look_back = true;
  return sw_driver_mark_position(ts);
}

static PetscErrorCode prepare(TS ts) {
  SwDriver *driver = ts->data;
  PetscCall(sw_driver_catch_up(ts));
  if (driver->position.known) PetscCall(sw_driver_mark_position(ts));
  driver->can_look_back = false;
  driver->failure[0] = '\0';
  if (!driver->position.known) {
    PetscReal prescribed;
    PetscCall(sw_control_model_step(ts, ts->ptime, &prescribed));
    ts->time_step = fmin(ts->time_step, prescribed);
  }
  PetscCheck(ts->time_step > 0 || driver->control == SW_PRESCRIBED_STEPS, driver->problem->comm, PETSC_ERR_USER_INPUT,
             "the step must be positive, not %g", (double)ts->time_step);
  // The estimate of a one-step scheme shows whether this is needed, but not in conservative form.
  const bool unchecked =
      !driver->problem->adaptive || driver->scheme->family == SW_MULTISTEP || sw_mass_has_theta(driver->problem);
  if (!driver->position.known && unchecked && driver->problem->has_mass) PetscCall(make_consistent(ts));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_driver_step(TS ts) {
  SwDriver *driver = ts->data;
  SwStep *step = &driver->step;
  PetscCall(prepare(ts));
  if (ts->ptime + ts->time_step <= ts->ptime) return fail_adaptive_step(ts, "no longer advances the time");

  PetscBool accepted = PETSC_TRUE; // on its way in, it tells the controller how the attempt before fared
  for (PetscInt rejections = 1;; rejections++) {
    *step = (SwStep){.t = ts->ptime, .h = ts->time_step, .u = ts->vec_sol, .next = driver->spare};
    step->wants_error = sw_control_wants_error(ts->adapt, driver->control, rejections > 1 ? 0 : ts->steps);
    PetscCall(sw_stepper_attempt(driver->stepper, step));
    bool again = false;
    if (!step->failure && driver->problem->callbacks) PetscCall(check_form(ts, &again));
    if (again) PetscCall(sw_stepper_attempt(driver->stepper, step));
    if (!step->failure && driver->problem->offers->project) PetscCall(project(driver->problem, step));
    if (!step->failure) PetscCall(check_domain(ts, step));
    PetscReal next_h = step->h * ts->adapt->scale_solve_failed;
    if (step->failure) {
      if (driver->control == SW_FIXED_STEPS) return fail_fixed_step(ts, step->failure);
      accepted = PETSC_FALSE;
    } else {
      PetscCall(judge(ts, &accepted, &next_h));
      // A step that has just been cut back would only be rejected again if it grew at once.
      if (accepted) return commit(ts, rejections > 1 && step->wants_error ? fmin(next_h, step->h) : next_h);
    }
    ts->reject++;
    driver->rejection = step->failure;
    driver->rejected_at = ts->steps;
    const bool too_many = ts->max_reject >= 0 && rejections > ts->max_reject;
    if (too_many || next_h <= 4 * DBL_EPSILON * fabs(ts->ptime) || step->h < 1.001 * ts->adapt->dt_min)
      return fail_adaptive_step(ts, step->failure ? step->failure : too_inaccurate);
    if (driver->problem->has_mass && rejections == (driver->position.known ? 4 : 1)) PetscCall(make_consistent(ts));
    ts->time_step = next_h;
  }
}

const char *sw_ts_failure(TS ts) {
  if (ts->reason >= 0) return NULL;
  if (sw_ts_scheme(ts) && ((SwDriver *)ts->data)->failure[0]) return ((SwDriver *)ts->data)->failure;
  if (ts->reason == TS_DIVERGED_NONLINEAR_SOLVE)
    return "A stage could not be solved. Try a smaller step, a tolerance in place of the step, or another solver.";
  return "Too many steps in a row were rejected. The solution may blow up here: check the equation, or try another "
         "tolerance or scheme.";
}

const char *sw_ts_last_rejection(TS ts) {
  const SwDriver *driver = ts->data;
  return sw_ts_scheme(ts) && ts->steps - driver->rejected_at <= 100 ? driver->rejection : NULL;
}
