// Explicit Runge–Kutta methods (Kutta 1901), as one sweep a step:
//   k_i = f(t + c_i h, u + h Σ a_ij k_j), u⁺ = u + h Σ b_i k_i.
#include "schemes/steppers/explicit_plan.h"
#include "schemes/steppers/fsal.h"
#include "schemes/stepping/sweep_step.h"

#include <math.h>

typedef struct {
  SwExplicitPlan plain, estimating;
  SwFsal rate;
} Explicit;

// On a grid that no cache holds, storing a rate and loading it again costs more than one more stage of a fused sweep.
static bool reuse_pays(const SwIvp *problem) {
  enum { BEYOND_CACHE = 4000000 }; // unknowns a rank
  return !problem->offers->sweep || problem->size / problem->ranks < BEYOND_CACHE;
}

static PetscErrorCode setup(SwStepper *stepper) {
  const SwScheme *scheme = stepper->scheme;
  Explicit *method;
  PetscCall(PetscNew(&method));
  stepper->data = method;
  PetscCall(sw_explicit_plan_create(scheme, false, false, &method->plain));
  if (!scheme->explicit_table.b_embedded) return PETSC_SUCCESS;
  stepper->error_order = scheme->b_coarse ? scheme->order : PetscMin(scheme->embedded_order, scheme->order) + 1;
  return sw_explicit_plan_create(scheme, true, reuse_pays(stepper->problem), &method->estimating);
}

// Dormand and Prince's stretched estimate e₅² / √(e₅² + e₃²/100), which falls as h⁸.
static PetscErrorCode stretch_estimate(SwIvp *problem, Vec coarse_error, SwStep *step) {
  PetscReal coarse;
  PetscCall(sw_ivp_error_norm(problem, coarse_error, step->u, step->next, &coarse));
  if (step->error_norm > 0) step->error_norm *= step->error_norm / hypot(step->error_norm, 0.1 * coarse);
  return PETSC_SUCCESS;
}

static PetscErrorCode attempt(SwStepper *stepper, SwStep *step) {
  Explicit *method = stepper->data;
  SwIvp *problem = stepper->problem;
  SwExplicitPlan *plan = step->wants_error ? &method->estimating : &method->plain;
  SwValue *values = plan->values;
  sw_explicit_plan_scale(plan, step->t, step->h);
  values[SW_START].input = step->u;
  values[SW_RESULT].output = step->next;
  method->rate.end_known = plan->reuses_rate;
  if (plan->reuses_rate) {
    PetscCall(sw_fsal_prepare(&method->rate, problem, step->t, step->u));
    values[SW_FIRST_RATE].input = method->rate.start;
    values[SW_LAST_RATE].output = method->rate.end;
  }
  SwSweepNorm norm = {.error = SW_ERROR, .before = SW_START, .after = SW_RESULT};
  Vec *coarse_error = &values[SW_COARSE_ERROR].output;
  if (plan->has_coarse_error) PetscCall(sw_ivp_borrow(problem, coarse_error));
  PetscCall(sw_sweep_step(problem, plan->sweep, values, &norm, step));
  if (*coarse_error) PetscCall(stretch_estimate(problem, *coarse_error, step));
  return sw_ivp_give_back(problem, coarse_error);
}

static PetscErrorCode accept(SwStepper *stepper, const SwStep *step) {
  sw_fsal_advance(&((Explicit *)stepper->data)->rate);
  return PETSC_SUCCESS;
}

static PetscErrorCode restart(SwStepper *stepper) {
  ((Explicit *)stepper->data)->rate.start_known = false;
  return PETSC_SUCCESS;
}

static PetscErrorCode archive_state(SwStepper *stepper, SwArchive *archive) {
  return sw_fsal_archive(&((Explicit *)stepper->data)->rate, stepper->problem, archive);
}

static PetscErrorCode destroy(SwStepper *stepper) {
  Explicit *method = stepper->data;
  PetscCall(sw_explicit_plan_destroy(&method->plain));
  PetscCall(sw_explicit_plan_destroy(&method->estimating));
  PetscCall(sw_fsal_destroy(&method->rate));
  return PetscFree(stepper->data);
}

const SwStepperType sw_explicit_stepper = {.setup = setup,
                                           .attempt = attempt,
                                           .accept = accept,
                                           .restart = restart,
                                           .archive = archive_state,
                                           .destroy = destroy};
