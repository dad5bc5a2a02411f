#include "schemes/ts/control.h"

#include "schemes/petsc_layouts.h"
#include "schemes/problem/archiving.h"
#include "schemes/problem/growing_structs.h"

#include <math.h>

static bool is_type(TSAdapt adapt, const char *type) {
  const char *name = adapt ? ((PetscObject)adapt)->type_name : NULL;
  return name && !strcmp(name, type);
}

SwControl sw_control_of(TSAdapt adapt) {
  if (is_type(adapt, TSADAPTBASIC)) return SW_EMBEDDED_ERROR;
  if (is_type(adapt, TSADAPTNONE)) return SW_FIXED_STEPS;
  if (is_type(adapt, SW_ADAPT_RICHARDSON)) return SW_DOUBLED_ERROR;
  if (is_type(adapt, SW_ADAPT_MODEL) || is_type(adapt, TSADAPTCFL) || is_type(adapt, TSADAPTHISTORY))
    return SW_PRESCRIBED_STEPS;
  return SW_EMBEDDED_ERROR;
}

bool sw_control_adapts(TSAdapt adapt) {
  return adapt && ((PetscObject)adapt)->type_name && sw_control_is_adaptive(sw_control_of(adapt));
}

typedef struct {
  PetscInt every;
  PetscBool per_unit_time;
} Richardson;

bool sw_control_wants_error(TSAdapt adapt, SwControl control, PetscInt step_number) {
  if (control == SW_DOUBLED_ERROR) return step_number % ((Richardson *)adapt->data)->every == 0;
  return control == SW_EMBEDDED_ERROR;
}

static PetscErrorCode richardson_choose(TSAdapt adapt, TS ts, PetscReal h, PetscInt *next_scheme, PetscReal *next_h,
                                        PetscBool *accept, PetscReal *error, PetscReal *absolute_error,
                                        PetscReal *relative_error) {
  const Richardson *richardson = adapt->data;
  PetscCheck(sw_ts_scheme(ts), PetscObjectComm((PetscObject)ts), PETSC_ERR_USER_INPUT,
             "-ts_adapt_type richardson works with stepwell's schemes, such as rk4, but not with PETSc's %s",
             ((PetscObject)ts)->type_name);
  PetscInt order;
  PetscCall(TSEvaluateWLTE(ts, adapt->wnormtype, &order, error));
  const PetscReal safety = adapt->safety * (!*accept && *error > 1 ? adapt->reject_safety : 1);
  *next_scheme = 0;
  *absolute_error = *relative_error = -1;
  *accept = PETSC_TRUE;
  *next_h = h;
  if (*error < 0) return PETSC_SUCCESS;
  if (richardson->per_unit_time) {
    order--;
    *error *= ldexp(1, (int)order) / h; // from (V₁ − V₂) / (2^p − 1) to (V₁ − V₂) / ((1 − 2^−p) h)
  }
  if (*error > 1 && !adapt->always_accept) *accept = PETSC_FALSE;
  const PetscReal factor = *error > 0 ? safety * pow(*error, -1.0 / (double)order) : adapt->clip[1];
  *next_h = h * PetscClipInterval(factor, adapt->clip[0], adapt->clip[1]);
  *next_h = PetscClipInterval(*next_h, adapt->dt_min, adapt->dt_max);
  return PETSC_SUCCESS;
}

static PetscErrorCode richardson_options(TSAdapt adapt, SwOptionItems PetscOptionsObject) {
  Richardson *richardson = adapt->data;
  PetscInt every = richardson->every;
  PetscOptionsHeadBegin(PetscOptionsObject, "Step doubling");
  PetscCall(PetscOptionsInt("-ts_adapt_richardson_every", "Estimate the error every so many steps", NULL, every, &every,
                            NULL));
  PetscCall(PetscOptionsBool("-ts_adapt_richardson_per_unit_time", "Bound the error per unit time, not per step", NULL,
                             richardson->per_unit_time, &richardson->per_unit_time, NULL));
  PetscOptionsHeadEnd();
  PetscCheck(every >= 1, PetscObjectComm((PetscObject)adapt), PETSC_ERR_USER_INPUT,
             "-ts_adapt_richardson_every must be 1 or more, not %" PetscInt_FMT, every);
  richardson->every = every;
  return PETSC_SUCCESS;
}

static PetscErrorCode richardson_destroy(TSAdapt adapt) { return PetscFree(adapt->data); }

static PetscErrorCode richardson_create(TSAdapt adapt) {
  Richardson *richardson;
  PetscCall(PetscNew(&richardson));
  richardson->every = 1;
  adapt->data = richardson;
  adapt->ops->choose = richardson_choose;
  adapt->ops->setfromoptions = richardson_options;
  adapt->ops->destroy = richardson_destroy;
  return PETSC_SUCCESS;
}

static double ssp_coefficient(TS ts) { return sw_ts_scheme(ts) ? fmax(1, sw_ts_scheme(ts)->ssp_coefficient) : 1; }

PetscErrorCode sw_control_model_step(TS ts, PetscReal t, PetscReal *step) {
  *step = INFINITY;
  if (!is_type(ts->adapt, SW_ADAPT_MODEL)) return PETSC_SUCCESS;
  SwGiven attached;
  SwCapabilities offers;
  PetscCall(sw_given_capabilities(ts, &attached));
  PetscCall(sw_given_copy(attached, &offers, sizeof offers));
  PetscCheck(offers.step_rule, PetscObjectComm((PetscObject)ts), PETSC_ERR_USER_INPUT,
             "-ts_adapt_type model needs a model that sets its own step, as by a CFL condition, and this one does not: "
             "give a step or a tolerance");
  PetscCall(offers.step_rule(offers.context, t, ts->vec_sol, step));
  *step = *step > 0 ? fmin(*step * ssp_coefficient(ts), ts->adapt->dt_max) : 0;
  return PETSC_SUCCESS;
}

// A controller is called with the new state in the solution vector, and the old time.
static PetscErrorCode model_choose(TSAdapt adapt, TS ts, PetscReal h, PetscInt *next_scheme, PetscReal *next_h,
                                   PetscBool *accept, PetscReal *error, PetscReal *absolute_error,
                                   PetscReal *relative_error) {
  *next_scheme = 0;
  *error = *absolute_error = *relative_error = -1;
  PetscCall(sw_control_model_step(ts, ts->ptime + h, next_h));
  // Waves may quicken much within one of these long steps, as when a dam breaks.
  *accept = ssp_coefficient(ts) == 1 || h <= 1.25 * *next_h;
  if (!*accept) *next_h = fmax(*next_h, h / 4);
  return PETSC_SUCCESS;
}

static PetscErrorCode model_create(TSAdapt adapt) {
  adapt->ops->choose = model_choose;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_control_register(void) {
  PetscCall(TSAdaptRegister(SW_ADAPT_RICHARDSON, richardson_create));
  return TSAdaptRegister(SW_ADAPT_MODEL, model_create);
}

PetscErrorCode sw_control_archive(TSAdapt adapt, SwArchive *archive) {
  int delay = (int)adapt->timestepjustdecreased;
  PetscCall(sw_archive_int(archive, "controller_delay", &delay));
  adapt->timestepjustdecreased = delay;
  PetscReal neutral[SW_DSP_HISTORY] = {1, 1, 1, 1, 1, 1};
  return archive->reals(archive, "controller_history", SW_DSP_HISTORY,
                        is_type(adapt, TSADAPTDSP) ? sw_dsp_filter(adapt)->history : neutral);
}
