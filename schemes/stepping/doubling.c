#include "schemes/stepping/doubling.h"

#include <math.h>

typedef struct {
  SwStepper *inner;
  Vec middle;
  SwStep second_half;
  bool at_middle; // the inner stepper has accepted a first half that may yet be undone
} Doubling;

static PetscErrorCode restart(SwStepper *stepper) {
  Doubling *doubling = stepper->data;
  doubling->at_middle = false;
  return sw_stepper_restart(doubling->inner);
}

static PetscErrorCode take_halves(Doubling *doubling, SwStep *step) {
  SwStep first = {.t = step->t, .h = step->h / 2, .u = step->u, .next = doubling->middle};
  PetscCall(sw_stepper_attempt(doubling->inner, &first));
  step->failure = first.failure;
  if (step->failure) return PETSC_SUCCESS;
  PetscCall(sw_stepper_accept(doubling->inner, &first));
  doubling->at_middle = true;
  doubling->second_half = (SwStep){.t = step->t + first.h, .h = first.h, .u = doubling->middle, .next = step->next};
  PetscCall(sw_stepper_attempt(doubling->inner, &doubling->second_half));
  step->failure = doubling->second_half.failure;
  step->known_finite = !step->failure;
  return PETSC_SUCCESS;
}

static PetscErrorCode attempt(SwStepper *stepper, SwStep *step) {
  Doubling *doubling = stepper->data;
  SwIvp *problem = stepper->problem;
  if (doubling->at_middle) PetscCall(restart(stepper));
  if (!step->wants_error) return take_halves(doubling, step);

  SwStep whole = {.t = step->t, .h = step->h, .u = step->u};
  PetscCall(sw_ivp_borrow(problem, &whole.next));
  PetscCall(sw_stepper_attempt(doubling->inner, &whole));
  step->failure = whole.failure;
  if (!step->failure) PetscCall(take_halves(doubling, step));
  if (!step->failure) {
    PetscCall(sw_combine(whole.next, 2, (double[]){1, -1}, (Vec[]){whole.next, step->next}));
    problem->step = step->h;
    PetscCall(sw_ivp_error_norm(problem, whole.next, step->u, step->next, &step->error_norm));
    step->error_norm /= ldexp(1, stepper->scheme->order) - 1;
  }
  return sw_ivp_give_back(problem, &whole.next);
}

static PetscErrorCode accept(SwStepper *stepper, const SwStep *step) {
  Doubling *doubling = stepper->data;
  doubling->at_middle = false;
  doubling->second_half.next = step->next;
  return sw_stepper_accept(doubling->inner, &doubling->second_half);
}

static PetscErrorCode adjust_step(SwStepper *stepper, PetscReal h, PetscReal *next_h) {
  SwStepper *inner = ((Doubling *)stepper->data)->inner;
  return inner->type->adjust_step ? inner->type->adjust_step(inner, h, next_h) : PETSC_SUCCESS;
}

static PetscErrorCode archive_state(SwStepper *stepper, SwArchive *archive) {
  Doubling *doubling = stepper->data;
  if (doubling->at_middle) PetscCall(restart(stepper));
  return doubling->inner->type->archive ? doubling->inner->type->archive(doubling->inner, archive) : PETSC_SUCCESS;
}

static PetscErrorCode view(SwStepper *stepper, PetscViewer ascii) {
  SwStepper *inner = ((Doubling *)stepper->data)->inner;
  PetscCall(PetscViewerASCIIPrintf(ascii, "error estimated by step doubling\n"));
  return inner->type->view ? inner->type->view(inner, ascii) : PETSC_SUCCESS;
}

static PetscErrorCode destroy(SwStepper *stepper) {
  Doubling *doubling = stepper->data;
  PetscCall(sw_stepper_destroy(&doubling->inner));
  PetscCall(VecDestroy(&doubling->middle));
  return PetscFree(stepper->data);
}

PetscErrorCode sw_doubling_wrap(SwStepper **stepper) {
  static const SwStepperType type = {.attempt = attempt,
                                     .accept = accept,
                                     .restart = restart,
                                     .adjust_step = adjust_step,
                                     .archive = archive_state,
                                     .view = view,
                                     .destroy = destroy};
  SwStepper *inner = *stepper;
  Doubling *doubling;
  PetscCall(PetscNew(&doubling));
  doubling->inner = inner;
  PetscCall(PetscNew(stepper));
  **stepper = (SwStepper){.type = &type,
                          .scheme = inner->scheme,
                          .problem = inner->problem,
                          .data = doubling,
                          .error_order = inner->scheme->order + 1};
  return sw_ivp_create_vector(inner->problem, &doubling->middle);
}
