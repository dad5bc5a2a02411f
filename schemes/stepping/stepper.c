#include "schemes/stepping/stepper.h"

#include "schemes/catalogue/dae.h"
#include "schemes/problem/archiving.h"
#include "schemes/problem/mass.h"
#include "schemes/problem/norms.h"

#include <math.h>

enum { CHOICES = 2 };

static const SwStepperType *const steppers[SW_FAMILY_COUNT][CHOICES] = {
    [SW_EXPLICIT_RK] = {&sw_explicit_stepper},
    [SW_CHEBYSHEV] = {&sw_chebyshev_stepper},
    [SW_DIAGONAL_RK] = {&sw_additive_stepper},
    [SW_ADDITIVE_RK] = {&sw_transform_additive_stepper, &sw_additive_stepper},
    [SW_IMPLICIT_RK] = {&sw_collocation_stepper},
    [SW_MULTISTEP] = {&sw_variable_order_stepper, &sw_multistep_stepper},
    [SW_ROSENBROCK] = {&sw_rosenbrock_stepper},
    [SW_INTEGRATING_FACTOR] = {&sw_exponential_stepper},
    [SW_EXPONENTIAL] = {&sw_exponential_stepper},
    [SW_SPLITTING] = {&sw_exponential_stepper},
    [SW_TAYLOR] = {&sw_taylor_stepper},
};

const char *sw_mass_obstacle(const SwScheme *scheme, const SwIvp *problem) {
  if (!problem->has_mass) return NULL;
  const int index = sw_mass_may_be_singular(problem) ? PetscMax(problem->offers->highest_index, 1) : 0;
  const int highest = sw_scheme_highest_index(scheme);
  if (index <= highest) return NULL;
  if (highest < 0)
    return "it needs equations that can be solved for their time derivatives, and these have algebraic equations or a "
           "singular mass matrix, which only Radau, BDF, Rosenbrock and stiffly accurate DIRK schemes take";
  if (highest == 0) return "it does not damp errors in algebraic equations, which a singular mass matrix brings";
  return highest == 1 ? "it takes algebraic equations of index 1 only"
                      : "it takes algebraic equations up to index 2 only";
}

// Gives a type, or else the last choice's obstacle.
static PetscErrorCode choose(const SwScheme *scheme, SwIvp *problem, const SwStepperType **type, const char **reason) {
  *type = NULL;
  *reason = sw_mass_obstacle(scheme, problem);
  if (*reason) return PETSC_SUCCESS;
  if (problem->offers->noise.increment) {
    PetscCall(sw_stochastic_stepper.obstacle(scheme, problem, reason));
    if (!*reason) *type = &sw_stochastic_stepper;
    return PETSC_SUCCESS;
  }
  for (int i = 0; i < CHOICES && steppers[scheme->family][i]; i++) {
    *type = steppers[scheme->family][i];
    *reason = NULL;
    if ((*type)->obstacle) PetscCall((*type)->obstacle(scheme, problem, reason));
    if (!*reason) return PETSC_SUCCESS;
  }
  *type = NULL;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_stepper_obstacle(const SwScheme *scheme, SwIvp *problem, const char **reason) {
  const SwStepperType *type;
  return choose(scheme, problem, &type, reason);
}

static PetscErrorCode explain(const SwScheme *scheme, SwIvp *problem, const char *obstacle, char *text, size_t size) {
  static const char *const all_rounders[] = {"dopri5", "ark436",         "rodas4",           "radau3",        "bdf5",
                                             "bijl4",  "stochastic_rk2", "stochastic_imex2", "euler_maruyama"};
  const char *lead = "; schemes that can include ";
  PetscCall(PetscSNPrintf(text, size, "%s cannot run this problem: %s", scheme->name, obstacle));
  for (size_t i = 0, named = 0; i < PETSC_STATIC_ARRAY_LENGTH(all_rounders) && named < 4; i++) {
    const SwScheme *other = sw_catalogue_find(all_rounders[i]);
    PetscCall(sw_stepper_obstacle(other, problem, &obstacle));
    if (obstacle || (other->noise && !problem->offers->noise.increment)) continue;
    PetscCall(PetscStrlcat(text, lead, size));
    PetscCall(PetscStrlcat(text, other->name, size));
    lead = ", ";
    named++;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_stepper_applies(const SwScheme *scheme, SwIvp *problem, bool *applies, char *reason, size_t size) {
  const char *obstacle;
  PetscCall(sw_stepper_obstacle(scheme, problem, &obstacle));
  *applies = !obstacle;
  if (reason && size) reason[0] = '\0';
  if (reason && size && obstacle) PetscCall(explain(scheme, problem, obstacle, reason, size));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_stepper_create(const SwScheme *scheme, SwIvp *problem, SwStepper **stepper) {
  const SwStepperType *type;
  const char *obstacle = NULL;
  *stepper = NULL;
  PetscCall(choose(scheme, problem, &type, &obstacle));
  if (!type) {
    char text[512];
    PetscCall(explain(scheme, problem, obstacle, text, sizeof text));
    SETERRQ(problem->comm, PETSC_ERR_USER_INPUT, "%s", text);
  }
  PetscCall(PetscNew(stepper));
  **stepper = (SwStepper){.type = type, .scheme = scheme, .problem = problem};
  const PetscErrorCode code = type->setup(*stepper);
  if (code) PetscCall(sw_stepper_destroy(stepper));
  PetscCall(code);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_stepper_destroy(SwStepper **stepper) {
  if (*stepper && (*stepper)->data) PetscCall((*stepper)->type->destroy(*stepper));
  return PetscFree(*stepper);
}

const char sw_not_finite[] = "the solution is no longer finite";

PetscErrorCode sw_stepper_attempt(SwStepper *stepper, SwStep *step) {
  step->error_norm = 0;
  step->known_finite = false;
  step->failure = NULL;
  stepper->problem->step = step->h;
  PetscCall(stepper->type->attempt(stepper, step));
  if (step->failure) return PETSC_SUCCESS;
  if (!step->known_finite) {
    PetscCall(sw_locally_finite(step->next, &step->known_finite));
    PetscCall(sw_on_all_ranks(stepper->problem, &step->known_finite));
  }
  if (!step->known_finite || !isfinite(step->error_norm)) step->failure = sw_not_finite;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_stepper_accept(SwStepper *stepper, const SwStep *step) {
  return stepper->type->accept ? stepper->type->accept(stepper, step) : PETSC_SUCCESS;
}

PetscErrorCode sw_stepper_restart(SwStepper *stepper) {
  return stepper->type->restart ? stepper->type->restart(stepper) : PETSC_SUCCESS;
}

PetscErrorCode sw_stepper_retake(SwStepper *stepper, const SwStep *step, PetscReal t, Vec result) {
  SwStep shorter = {.t = step->t, .h = t - step->t, .u = step->u, .next = result};
  PetscCall(sw_stepper_restart(stepper));
  PetscCall(sw_stepper_attempt(stepper, &shorter));
  PetscCheck(!shorter.failure, stepper->problem->comm, PETSC_ERR_NOT_CONVERGED, "Cannot interpolate to t = %g: %s",
             (double)t, shorter.failure);
  return sw_stepper_restart(stepper);
}

PetscErrorCode sw_stepper_archive(SwStepper *stepper, const char *prefix, SwArchive *archive) {
  SwPrefixedArchive prefixed;
  return stepper->type->archive ? stepper->type->archive(stepper, sw_archive_prefixed(archive, prefix, &prefixed))
                                : PETSC_SUCCESS;
}
