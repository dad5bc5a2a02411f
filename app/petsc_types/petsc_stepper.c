#include "app/petsc_types/petsc_stepper.h"

#include "app/petsc_types/properties.h"
#include "physics/basics/refusal.h"
#include "schemes/solvers/true_residual.h"
#include "schemes/stepwell.h"

#include <petsc/private/tsimpl.h>

#include <float.h>
#include <math.h>

enum { MOST_REJECTIONS = 50 };
static const char stepper_key[] = "stepwell_petsc_stepper";
static const char not_finite[] = "the solution has blown up", unsolved[] = "a stage could not be solved",
                  too_inaccurate[] = "the error stays above the tolerance";

struct SwPetscStepper {
  TS ts;
  enum { FIXED, CONTROLLED, DOUBLED } control;
  bool retaking;               // the controller must let the step pass
  struct _TSAdaptOps original; // the controller's own functions
  PetscInt rejections_seen;
  PetscReal time; // with `state` and `steps`, where the last step began
  PetscInt steps;
  Vec state, coarse;
  char failure[384];
};

static PetscErrorCode find_stepper(TS ts, SwPetscStepper **stepper) {
  PetscContainer container;
  PetscCall(PetscObjectQuery((PetscObject)ts, stepper_key, (PetscObject *)&container));
  return PetscContainerGetPointer(container, (void **)stepper);
}

// A state counts as blown up once the squares in PETSc's error norm could overflow, which it takes for an error.
static PetscErrorCode is_finite(Vec u, bool *finite) {
  const double largest = 1e100;
  PetscReal sum;
  PetscCall(VecNorm(u, NORM_1, &sum));
  *finite = sum < largest;
  return PETSC_SUCCESS;
}

// PETSc undoes a rejected step by subtracting it, which wipes out the state if the step was wild.
static PetscErrorCode restore_after_rejection(TS ts, PetscReal stage_time) {
  SwPetscStepper *stepper;
  PetscCall(find_stepper(ts, &stepper));
  if (ts->reject == stepper->rejections_seen) return PETSC_SUCCESS;
  stepper->rejections_seen = ts->reject;
  return VecCopy(stepper->state, ts->vec_sol);
}

// PETSc's controllers raise an error on NaN, and let any error pass at their smallest step.
static PetscErrorCode choose(TSAdapt adapt, TS ts, PetscReal h, PetscInt *next_scheme, PetscReal *next_h,
                             PetscBool *accept, PetscReal *error, PetscReal *absolute, PetscReal *relative) {
  SwPetscStepper *stepper;
  bool finite = false;
  PetscCall(find_stepper(ts, &stepper));
  PetscCall(is_finite(ts->vec_sol, &finite));
  if (stepper->retaking || !finite) {
    *accept = stepper->retaking ? PETSC_TRUE : PETSC_FALSE;
    *next_h = h * adapt->scale_solve_failed;
    return PETSC_SUCCESS;
  }
  PetscCall(stepper->original.choose(adapt, ts, h, next_scheme, next_h, accept, error, absolute, relative));
  if (*error > 1 && h < 1.001 * adapt->dt_min && !adapt->always_accept) *accept = PETSC_FALSE;
  return PETSC_SUCCESS;
}

static PetscErrorCode refuse_richardson_variants(void) {
  static const char *const variants[] = {"-ts_adapt_richardson_every", "-ts_adapt_richardson_per_unit_time"};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(variants); i++) {
    PetscBool given;
    PetscCall(PetscOptionsHasName(NULL, NULL, variants[i], &given));
    if (given)
      return sw_refuse((SwPlace){.source = variants[i]},
                       "this option works with the schemes in `stepwell list`, not with PETSc's own types.");
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode choose_control(SwPetscStepper *stepper) {
  TS ts = stepper->ts;
  PetscBool fixed, doubled, by_model;
  bool has_estimate;
  PetscCall(PetscObjectTypeCompare((PetscObject)ts->adapt, TSADAPTNONE, &fixed));
  PetscCall(PetscObjectTypeCompare((PetscObject)ts->adapt, SW_ADAPT_RICHARDSON, &doubled));
  PetscCall(PetscObjectTypeCompare((PetscObject)ts->adapt, SW_ADAPT_MODEL, &by_model));
  PetscCall(sw_petsc_type_has_estimate(ts, &has_estimate));
  if (doubled) PetscCall(refuse_richardson_variants());
  stepper->control = fixed ? FIXED : doubled || !(by_model || has_estimate) ? DOUBLED : CONTROLLED;
  if (stepper->control == CONTROLLED) {
    stepper->original = *ts->adapt->ops;
    ts->adapt->ops->choose = choose;
    return TSSetPreStage(ts, restore_after_rejection);
  }
  PetscCall(TSAdaptSetType(ts->adapt, TSADAPTNONE));
  return stepper->control == DOUBLED ? VecDuplicate(ts->vec_sol, &stepper->coarse) : PETSC_SUCCESS;
}

PetscErrorCode sw_petsc_stepper_create(TS ts, SwPetscStepper **result) {
  PetscContainer container;
  PetscBool limit_given;
  PetscCall(PetscNew(result));
  SwPetscStepper *stepper = *result;
  stepper->ts = ts;
  PetscCall(PetscContainerCreate(PetscObjectComm((PetscObject)ts), &container));
  PetscCall(PetscContainerSetPointer(container, stepper));
  PetscCall(PetscObjectCompose((PetscObject)ts, stepper_key, (PetscObject)container));
  PetscCall(PetscContainerDestroy(&container));
  PetscCall(VecDuplicate(ts->vec_sol, &stepper->state));
  PetscCall(choose_control(stepper));
  if (ts->usessnes) {
    KSP ksp;
    PetscCall(SNESGetKSP(ts->snes, &ksp));
    PetscCall(sw_ksp_prefer_true_residual(ksp));
  }
  // Where PETSc does not control the step, it must not shorten one that fails either.
  PetscCall(PetscOptionsHasName(NULL, NULL, SW_REJECTIONS_OPTION, &limit_given));
  if (stepper->control != CONTROLLED) ts->max_reject = 0;
  else if (!limit_given) ts->max_reject = MOST_REJECTIONS;
  ts->max_snes_failures = stepper->control == CONTROLLED ? -1 : 1;
  return TSRestartStep(ts);
}

PetscErrorCode sw_petsc_stepper_destroy(SwPetscStepper **stepper) {
  if (!*stepper) return PETSC_SUCCESS;
  PetscCall(VecDestroy(&(*stepper)->state));
  PetscCall(VecDestroy(&(*stepper)->coarse));
  return PetscFree(*stepper);
}

static PetscErrorCode go_back(SwPetscStepper *stepper) {
  TS ts = stepper->ts;
  ts->ptime = stepper->time;
  ts->steps = stepper->steps;
  PetscCall(VecCopy(stepper->state, ts->vec_sol));
  return TSRestartStep(ts);
}

// One TSStep of length h. Sets *cause if its result cannot be used.
static PetscErrorCode take(SwPetscStepper *stepper, PetscReal h, const char **cause) {
  TS ts = stepper->ts;
  SNESConvergedReason solved = SNES_CONVERGED_ITERATING;
  bool finite = false;
  ts->time_step = h;
  stepper->rejections_seen = ts->reject;
  PetscCall(TSStep(ts));
  if (ts->snes) PetscCall(SNESGetConvergedReason(ts->snes, &solved)); // TSIRK does not look
  PetscCall(is_finite(ts->vec_sol, &finite));
  *cause = !finite ? not_finite : solved < 0 ? unsolved : ts->reason < 0 ? too_inaccurate : NULL;
  if (solved < 0) PetscCall(SNESSetConvergedReason(ts->snes, SNES_CONVERGED_ITERATING));
  return PETSC_SUCCESS;
}

static PetscErrorCode take_halves(SwPetscStepper *stepper, PetscReal h, const char **cause) {
  PetscCall(take(stepper, h / 2, cause));
  return *cause ? PETSC_SUCCESS : take(stepper, h / 2, cause);
}

// Step doubling (Richardson extrapolation; Hairer, Nørsett and Wanner 1993, II.4).
// Leaves the result of two half steps in the TS, and proposes by what factor the step should change.
static PetscErrorCode attempt_doubled(SwPetscStepper *stepper, PetscReal h, PetscReal *factor, const char **cause) {
  TS ts = stepper->ts;
  TSAdapt adapt = ts->adapt;
  *factor = adapt->scale_solve_failed;
  PetscCall(TSRestartStep(ts));
  PetscCall(take(stepper, h, cause));
  if (*cause) return PETSC_SUCCESS;
  PetscCall(VecCopy(ts->vec_sol, stepper->coarse));
  PetscCall(go_back(stepper));
  PetscCall(take_halves(stepper, h, cause));
  if (*cause) return PETSC_SUCCESS;

  int order;
  PetscReal error, absolute, relative;
  PetscCall(sw_petsc_type_order(ts, &order));
  PetscCall(TSErrorWeightedNorm(ts, ts->vec_sol, stepper->coarse, adapt->wnormtype, &error, &absolute, &relative));
  error /= ldexp(1, order) - 1;
  *factor = error > 0 ? adapt->safety * pow(error, -1.0 / (order + 1)) : adapt->clip[1];
  *factor = PetscClipInterval(*factor, adapt->clip[0], adapt->clip[1]);
  if (error > 1) *cause = too_inaccurate;
  return PETSC_SUCCESS;
}

static PetscErrorCode step_doubled(SwPetscStepper *stepper, const char **cause) {
  TS ts = stepper->ts;
  PetscReal h = ts->time_step, factor;
  for (int attempt = 0;; attempt++) {
    const PetscInt rejected = ts->reject;
    PetscCall(attempt_doubled(stepper, h, &factor, cause));
    ts->reject = rejected + (*cause != NULL);
    ts->time_step = fmin(h * factor, ts->adapt->dt_max);
    if (!*cause) break;
    h *= factor;
    if (attempt == MOST_REJECTIONS || h <= fmax(ts->adapt->dt_min, 8 * DBL_EPSILON * fabs(stepper->time)))
      return PETSC_SUCCESS;
    PetscCall(go_back(stepper));
  }
  ts->ptime = stepper->time + h;
  ts->steps = stepper->steps + 1;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_petsc_stepper_step(SwPetscStepper *stepper, const char **failure) {
  TS ts = stepper->ts;
  const PetscReal h = ts->time_step;
  const char *cause;
  stepper->time = ts->ptime;
  stepper->steps = ts->steps;
  PetscCall(VecCopy(ts->vec_sol, stepper->state));
  PetscCall(stepper->control == DOUBLED ? step_doubled(stepper, &cause) : take(stepper, h, &cause));
  if (!cause && ts->ptime <= stepper->time) cause = "no longer advances the time";
  *failure = cause ? stepper->failure : NULL;
  if (!cause) return PETSC_SUCCESS;
  PetscCall(go_back(stepper));
  if (stepper->control == FIXED)
    return PetscSNPrintf(stepper->failure, sizeof stepper->failure,
                         "With a fixed step of %g, %s. Try a smaller step, a tolerance in place of the step, or a "
                         "scheme for stiff problems such as ark436 or rodas4.",
                         (double)h, cause);
  return PetscSNPrintf(stepper->failure, sizeof stepper->failure,
                       "The step has shrunk to %g, and %s. The solution may blow up or leave the equation's domain "
                       "here: check the equation, or try another tolerance or scheme.",
                       (double)ts->time_step, cause);
}

// Most of PETSc's interpolants are of lower order than their steps, so a shorter step is taken instead.
PetscErrorCode sw_petsc_stepper_interpolate(SwPetscStepper *stepper, PetscReal t, Vec result) {
  TS ts = stepper->ts;
  PetscBool multistep;
  if (t <= stepper->time) return VecCopy(stepper->state, result);
  PetscCall(PetscObjectTypeCompare((PetscObject)ts, TSBDF, &multistep));
  if (multistep && stepper->control != DOUBLED) return TSInterpolate(ts, t, result);

  const PetscReal time = ts->ptime, next_step = ts->time_step;
  const char *cause;
  PetscCall(VecCopy(ts->vec_sol, result));
  PetscCall(go_back(stepper));
  stepper->retaking = true;
  PetscCall((stepper->control == DOUBLED ? take_halves : take)(stepper, t - stepper->time, &cause));
  stepper->retaking = false;
  PetscCall(VecSwap(ts->vec_sol, result));
  if (cause)
    PetscCall(VecAXPBYPCZ(result, (time - t) / (time - stepper->time), (t - stepper->time) / (time - stepper->time), 0,
                          stepper->state, ts->vec_sol));
  ts->ptime = time;
  ts->time_step = next_step;
  ts->steps = stepper->steps + 1;
  return TSRestartStep(ts);
}
