// Integrating factors, exponential time differencing and splittings. Their tableaux run in a transform where L is
// diagonal, with dense matrices for a small system, and by Krylov projection otherwise.
#include "schemes/exponential/formulas.h"
#include "schemes/exponential/held_steps.h"
#include "schemes/exponential/modal_step.h"
#include "schemes/exponential/phi_weights.h"
#include "schemes/exponential/vector_step.h"
#include "schemes/petsc_internals.h" // for PetscObjectOptionsBegin

enum { DENSE_BY_DEFAULT = 256, DENSE_AT_MOST = 1024 }; // unknowns

typedef enum { TRANSFORM, DENSE, KRYLOV, METHODS } Method;
static const char *const method_names[] = {"transform", "dense", "krylov"};

typedef struct {
  Method method;
  SwExponentialTableau tableau;
  SwPhiWeights phi_weights; // these two in a transform,
  SwModalStep *modal;
  SwAction action; // and these two otherwise
  SwHeldSteps held;
} Exponential;

static PetscErrorCode obstacle(const SwScheme *scheme, SwIvp *problem, const char **reason) {
  if (!problem->offers->stiff_is_linear) *reason = "it needs a linear stiff part that is constant in time";
  return PETSC_SUCCESS;
}

// Leaves *method as it is if the option is not given.
static PetscErrorCode read_method(const SwIvp *problem, Method *method) {
  char name[32] = "";
  PetscBool given, same = PETSC_FALSE;
  PetscObjectOptionsBegin((PetscObject)problem->ts);
  PetscCall(PetscOptionsString("-ts_exponential", "How to apply the exponential: transform, dense or krylov", NULL,
                               name, name, sizeof name, &given));
  PetscOptionsEnd();
  for (int m = 0; given && !same && m < METHODS; m++) {
    PetscCall(PetscStrcasecmp(name, method_names[m], &same));
    *method = m;
  }
  PetscCheck(same || !given, problem->comm, PETSC_ERR_USER_INPUT,
             "-ts_exponential must be transform, dense or krylov, not '%s'", name);
  return PETSC_SUCCESS;
}

static PetscErrorCode choose_method(SwIvp *problem, Method *method, SwTransform **transform) {
  *method = METHODS;
  *transform = NULL;
  PetscCall(read_method(problem, method));
  if (*method == TRANSFORM || *method == METHODS) PetscCall(sw_ivp_transform(problem, transform));
  if (*method == METHODS) *method = *transform ? TRANSFORM : problem->size <= DENSE_BY_DEFAULT ? DENSE : KRYLOV;
  PetscCheck(*method != TRANSFORM || *transform, problem->comm, PETSC_ERR_USER_INPUT,
             "-ts_exponential transform: no transform diagonalises this stiff part; use dense or krylov");
  PetscCheck(*method != DENSE || problem->size <= DENSE_AT_MOST, problem->comm, PETSC_ERR_USER_INPUT,
             "-ts_exponential dense takes up to %d unknowns, not %" PetscInt_FMT "; use krylov", DENSE_AT_MOST,
             problem->size);
  return PETSC_SUCCESS;
}

static PetscErrorCode setup(SwStepper *stepper) {
  SwIvp *problem = stepper->problem;
  SwTransform *transform;
  Exponential *self;
  PetscCall(PetscNew(&self));
  stepper->data = self;
  PetscCall(choose_method(problem, &self->method, &transform));
  PetscCall(sw_exponential_tableau(stepper->scheme, problem, &self->tableau));
  if (self->tableau.error >= 0) stepper->error_order = stepper->scheme->embedded_order + 1;
  // Where f is L u alone the step is exact, and its error of 0 needs no step doubling.
  const bool exact = !self->tableau.has_nonstiff && !self->tableau.has_forcing && self->method != KRYLOV;
  if (exact) stepper->error_order = stepper->scheme->order + 1;
  if (self->method == DENSE) return sw_dense_action_create(problem, self->tableau.highest_phi, &self->action);
  if (self->method == KRYLOV) return sw_krylov_action_create(problem, &self->action);
  PetscCall(sw_modal_step_create(problem, transform, &self->tableau, sw_phi_weights, &self->phi_weights, &self->modal));
  return sw_phi_weights_create(sw_modal_step_weights(self->modal), &self->phi_weights);
}

static PetscErrorCode attempt(SwStepper *stepper, SwStep *step) {
  Exponential *self = stepper->data;
  if (self->modal) return sw_modal_step_attempt(self->modal, step);
  const int slot = sw_held_steps_find(&self->held, step->t, step->h);
  return sw_vector_step(stepper->problem, &self->tableau, &self->action, self->held.sizes[slot], step);
}

static PetscErrorCode accept(SwStepper *stepper, const SwStep *step) {
  const Exponential *self = stepper->data;
  if (self->modal) sw_modal_step_accept(self->modal, step);
  return PETSC_SUCCESS;
}

static PetscErrorCode restart(SwStepper *stepper) {
  const Exponential *self = stepper->data;
  if (self->modal) sw_modal_step_restart(self->modal);
  return PETSC_SUCCESS;
}

static PetscErrorCode adjust_step(SwStepper *stepper, PetscReal h, PetscReal *next_h) {
  if (((Exponential *)stepper->data)->method != KRYLOV) *next_h = sw_hold_step(h, *next_h);
  return PETSC_SUCCESS;
}

static PetscErrorCode archive_state(SwStepper *stepper, SwArchive *archive) {
  Exponential *self = stepper->data;
  return self->modal ? sw_modal_step_archive(self->modal, archive) : sw_held_steps_archive(&self->held, archive);
}

static PetscErrorCode view(SwStepper *stepper, PetscViewer ascii) {
  return PetscViewerASCIIPrintf(ascii, "exponential: %s\n", method_names[((Exponential *)stepper->data)->method]);
}

static PetscErrorCode destroy(SwStepper *stepper) {
  Exponential *self = stepper->data;
  if (self->action.destroy) PetscCall(self->action.destroy(self->action.context));
  PetscCall(sw_modal_step_destroy(&self->modal));
  PetscCall(sw_phi_weights_destroy(&self->phi_weights));
  PetscCall(sw_tableau_destroy(&self->tableau));
  return PetscFree(stepper->data);
}

const SwStepperType sw_exponential_stepper = {.obstacle = obstacle,
                                              .setup = setup,
                                              .attempt = attempt,
                                              .accept = accept,
                                              .restart = restart,
                                              .adjust_step = adjust_step,
                                              .archive = archive_state,
                                              .view = view,
                                              .destroy = destroy};
