#include "app/petsc_types/petsc_stepper.h"

#include "app/petsc_types/properties.h"
#include "schemes/solvers/true_residual.h"
#include "schemes/stepwell.h"

#include <petsc/private/tsimpl.h>

#include <float.h>
#include <math.h>

enum { MOST_REJECTIONS = 50 };
static const char guard_key[] = "stepwell_guard";
static const char not_finite[] = "the solution has blown up", unsolved[] = "a stage could not be solved",
                  too_inaccurate[] = "the error stays above the tolerance";

struct SwGuard {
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

static PetscErrorCode find_guard(TS ts, SwGuard **guard) {
  PetscContainer container;
  PetscCall(PetscObjectQuery((PetscObject)ts, guard_key, (PetscObject *)&container));
  return PetscContainerGetPointer(container, (void **)guard);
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
  SwGuard *guard;
  PetscCall(find_guard(ts, &guard));
  if (ts->reject == guard->rejections_seen) return PETSC_SUCCESS;
  guard->rejections_seen = ts->reject;
  return VecCopy(guard->state, ts->vec_sol);
}

// PETSc's controllers raise an error on NaN, and let any error pass at their smallest step.
static PetscErrorCode choose(TSAdapt adapt, TS ts, PetscReal h, PetscInt *next_scheme, PetscReal *next_h,
                             PetscBool *accept, PetscReal *error, PetscReal *absolute, PetscReal *relative) {
  SwGuard *guard;
  bool finite = false;
  PetscCall(find_guard(ts, &guard));
  PetscCall(is_finite(ts->vec_sol, &finite));
  if (guard->retaking || !finite) {
    *accept = guard->retaking ? PETSC_TRUE : PETSC_FALSE;
    *next_h = h * adapt->scale_solve_failed;
    return PETSC_SUCCESS;
  }
  PetscCall(guard->original.choose(adapt, ts, h, next_scheme, next_h, accept, error, absolute, relative));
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

static PetscErrorCode choose_control(SwGuard *guard) {
  TS ts = guard->ts;
  PetscBool fixed, doubled, ruled;
  bool has_estimate;
  PetscCall(PetscObjectTypeCompare((PetscObject)ts->adapt, TSADAPTNONE, &fixed));
  PetscCall(PetscObjectTypeCompare((PetscObject)ts->adapt, SW_ADAPT_RICHARDSON, &doubled));
  PetscCall(PetscObjectTypeCompare((PetscObject)ts->adapt, SW_ADAPT_MODEL, &ruled));
  PetscCall(sw_petsc_type_has_estimate(ts, &has_estimate));
  if (doubled) PetscCall(refuse_richardson_variants());
  guard->control = fixed ? FIXED : doubled || !(ruled || has_estimate) ? DOUBLED : CONTROLLED;
  if (guard->control == CONTROLLED) {
    guard->original = *ts->adapt->ops;
    ts->adapt->ops->choose = choose;
    return TSSetPreStage(ts, restore_after_rejection);
  }
  PetscCall(TSAdaptSetType(ts->adapt, TSADAPTNONE));
  return guard->control == DOUBLED ? VecDuplicate(ts->vec_sol, &guard->coarse) : PETSC_SUCCESS;
}

PetscErrorCode sw_guard_create(TS ts, SwGuard **result) {
  PetscContainer container;
  PetscBool limit_given;
  PetscCall(PetscNew(result));
  SwGuard *guard = *result;
  guard->ts = ts;
  PetscCall(PetscContainerCreate(PetscObjectComm((PetscObject)ts), &container));
  PetscCall(PetscContainerSetPointer(container, guard));
  PetscCall(PetscObjectCompose((PetscObject)ts, guard_key, (PetscObject)container));
  PetscCall(PetscContainerDestroy(&container));
  PetscCall(VecDuplicate(ts->vec_sol, &guard->state));
  PetscCall(choose_control(guard));
  if (ts->usessnes) {
    KSP ksp;
    PetscCall(SNESGetKSP(ts->snes, &ksp));
    PetscCall(sw_ksp_prefer_true_residual(ksp));
  }
  // Where PETSc does not control the step, it must not shorten one that fails either.
  PetscCall(PetscOptionsHasName(NULL, NULL, SW_REJECTIONS_OPTION, &limit_given));
  if (guard->control != CONTROLLED) ts->max_reject = 0;
  else if (!limit_given) ts->max_reject = MOST_REJECTIONS;
  ts->max_snes_failures = guard->control == CONTROLLED ? -1 : 1;
  return TSRestartStep(ts);
}

PetscErrorCode sw_guard_destroy(SwGuard **guard) {
  if (!*guard) return PETSC_SUCCESS;
  PetscCall(VecDestroy(&(*guard)->state));
  PetscCall(VecDestroy(&(*guard)->coarse));
  return PetscFree(*guard);
}

static PetscErrorCode go_back(SwGuard *guard) {
  TS ts = guard->ts;
  ts->ptime = guard->time;
  ts->steps = guard->steps;
  PetscCall(VecCopy(guard->state, ts->vec_sol));
  return TSRestartStep(ts);
}

// One TSStep of length h. Sets *cause if its result cannot be used.
static PetscErrorCode take(SwGuard *guard, PetscReal h, const char **cause) {
  TS ts = guard->ts;
  SNESConvergedReason solved = SNES_CONVERGED_ITERATING;
  bool finite = false;
  ts->time_step = h;
  guard->rejections_seen = ts->reject;
  PetscCall(TSStep(ts));
  if (ts->snes) PetscCall(SNESGetConvergedReason(ts->snes, &solved)); // TSIRK does not look
  PetscCall(is_finite(ts->vec_sol, &finite));
  *cause = !finite ? not_finite : solved < 0 ? unsolved : ts->reason < 0 ? too_inaccurate : NULL;
  if (solved < 0) PetscCall(SNESSetConvergedReason(ts->snes, SNES_CONVERGED_ITERATING));
  return PETSC_SUCCESS;
}

static PetscErrorCode take_halves(SwGuard *guard, PetscReal h, const char **cause) {
  PetscCall(take(guard, h / 2, cause));
  return *cause ? PETSC_SUCCESS : take(guard, h / 2, cause);
}

// Leaves the result of two half steps in the TS, and proposes by what factor the step should change.
static PetscErrorCode attempt_doubled(SwGuard *guard, PetscReal h, PetscReal *factor, const char **cause) {
  TS ts = guard->ts;
  TSAdapt adapt = ts->adapt;
  *factor = adapt->scale_solve_failed;
  PetscCall(TSRestartStep(ts));
  PetscCall(take(guard, h, cause));
  if (*cause) return PETSC_SUCCESS;
  PetscCall(VecCopy(ts->vec_sol, guard->coarse));
  PetscCall(go_back(guard));
  PetscCall(take_halves(guard, h, cause));
  if (*cause) return PETSC_SUCCESS;

  int order;
  PetscReal error, absolute, relative;
  PetscCall(sw_petsc_type_order(ts, &order));
  PetscCall(TSErrorWeightedNorm(ts, ts->vec_sol, guard->coarse, adapt->wnormtype, &error, &absolute, &relative));
  error /= ldexp(1, order) - 1;
  *factor = error > 0 ? adapt->safety * pow(error, -1.0 / (order + 1)) : adapt->clip[1];
  *factor = PetscClipInterval(*factor, adapt->clip[0], adapt->clip[1]);
  if (error > 1) *cause = too_inaccurate;
  return PETSC_SUCCESS;
}

static PetscErrorCode step_doubled(SwGuard *guard, const char **cause) {
  TS ts = guard->ts;
  PetscReal h = ts->time_step, factor;
  for (int attempt = 0;; attempt++) {
    const PetscInt rejected = ts->reject;
    PetscCall(attempt_doubled(guard, h, &factor, cause));
    ts->reject = rejected + (*cause != NULL);
    ts->time_step = fmin(h * factor, ts->adapt->dt_max);
    if (!*cause) break;
    h *= factor;
    if (attempt == MOST_REJECTIONS || h <= fmax(ts->adapt->dt_min, 8 * DBL_EPSILON * fabs(guard->time)))
      return PETSC_SUCCESS;
    PetscCall(go_back(guard));
  }
  ts->ptime = guard->time + h;
  ts->steps = guard->steps + 1;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_guard_step(SwGuard *guard, const char **failure) {
  TS ts = guard->ts;
  const PetscReal h = ts->time_step;
  const char *cause;
  guard->time = ts->ptime;
  guard->steps = ts->steps;
  PetscCall(VecCopy(ts->vec_sol, guard->state));
  PetscCall(guard->control == DOUBLED ? step_doubled(guard, &cause) : take(guard, h, &cause));
  if (!cause && ts->ptime <= guard->time) cause = "no longer advances the time";
  *failure = cause ? guard->failure : NULL;
  if (!cause) return PETSC_SUCCESS;
  PetscCall(go_back(guard));
  if (guard->control == FIXED)
    return PetscSNPrintf(guard->failure, sizeof guard->failure,
                         "With a fixed step of %g, %s. Try a smaller step, a tolerance in place of the step, or a "
                         "scheme for stiff problems such as ark436 or rodas4.",
                         (double)h, cause);
  return PetscSNPrintf(guard->failure, sizeof guard->failure,
                       "The step has shrunk to %g, and %s. The solution may blow up or leave the equation's domain "
                       "here: check the equation, or try another tolerance or scheme.",
                       (double)ts->time_step, cause);
}

// Most of PETSc's interpolants are of lower order than their steps, so a shorter step is taken instead.
PetscErrorCode sw_guard_interpolate(SwGuard *guard, PetscReal t, Vec result) {
  TS ts = guard->ts;
  PetscBool multistep;
  if (t <= guard->time) return VecCopy(guard->state, result);
  PetscCall(PetscObjectTypeCompare((PetscObject)ts, TSBDF, &multistep));
  if (multistep && guard->control != DOUBLED) return TSInterpolate(ts, t, result);

  const PetscReal time = ts->ptime, next_step = ts->time_step;
  const char *cause;
  PetscCall(VecCopy(ts->vec_sol, result));
  PetscCall(go_back(guard));
  guard->retaking = true;
  PetscCall((guard->control == DOUBLED ? take_halves : take)(guard, t - guard->time, &cause));
  guard->retaking = false;
  PetscCall(VecSwap(ts->vec_sol, result));
  if (cause)
    PetscCall(VecAXPBYPCZ(result, (time - t) / (time - guard->time), (t - guard->time) / (time - guard->time), 0,
                          guard->state, ts->vec_sol));
  ts->ptime = time;
  ts->time_step = next_step;
  ts->steps = guard->steps + 1;
  return TSRestartStep(ts);
}
