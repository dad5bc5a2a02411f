// What a family of schemes implements: one attempt at one step. Accepting and rejecting, step doubling, the check for
// NaN, rolling back and dense output are shared, and built from these few functions. All are collective.
//
// Where an attempt starts tells a stepper what it may reuse (a last stage, a transformed state, a history):
//   after `accept`, at the end of the attempt before; after `restart`, `setup`, anywhere;
//   after neither, where the attempt before started, with another h.
// The handles `u` and `next`, and their storage, differ from call to call: keep neither. `t` may move by round-off.
#pragma once
#include "schemes/catalogue/scheme.h"
#include "schemes/problem/problem.h"

typedef struct {
  PetscReal t, h;
  Vec u;            // the state at t, which must be left as it is
  Vec next;         // gets the state at t + h
  bool wants_error; // never set if the stepper's error_order is 0

  PetscReal error_norm; // if wanted: see sw_ivp_error_norm
  bool known_finite;    // may be set, on all ranks alike, to spare the pass that looks for NaN in `next`
  // Set, on all ranks alike, if the step cannot be taken at this size: the cause and what to try, with no capital and
  // no full stop. The text must last until the next attempt. An adaptive step then shrinks; a fixed one ends the run.
  const char *failure;
} SwStep;

typedef struct SwStepper SwStepper;

// Only `setup`, `attempt` and `destroy` are required.
typedef struct {
  // Leaves *reason NULL if the scheme can run the problem. Otherwise a constant clause that goes on from
  // "etd1 cannot run this problem: ", such as "it needs a linear stiff part".
  PetscErrorCode (*obstacle)(const SwScheme *scheme, SwIvp *problem, const char **reason);
  // Allocates `data`, sets `error_order`, and reads options, between PetscObjectOptionsBegin on problem->ts and
  // PetscOptionsEnd. `destroy` is called even if this fails, if `data` has been set.
  PetscErrorCode (*setup)(SwStepper *stepper);
  PetscErrorCode (*attempt)(SwStepper *stepper, SwStep *step);
  // The last attempt, given again here, stands. Step doubling also calls this between its two halves.
  PetscErrorCode (*accept)(SwStepper *stepper, const SwStep *step);
  // Forget what is known of the state. Jacobians and factors that are only approximations may stay.
  PetscErrorCode (*restart)(SwStepper *stepper);
  // The state at time t within the step just accepted, as accurate as the step. Without this function a shorter step
  // is taken from the same start, between two calls of `restart`, which suits any one-step scheme.
  PetscErrorCode (*interpolate)(SwStepper *stepper, const SwStep *step, PetscReal t, Vec result);
  // Undoes the last `accept`. Without this function, `restart` is called.
  PetscErrorCode (*roll_back)(SwStepper *stepper);
  // After an adaptive step h is accepted, may lower the proposal for the next, say to h so that factors are reused.
  PetscErrorCode (*adjust_step)(SwStepper *stepper, PetscReal h, PetscReal *next_h);
  // Saves or restores, between steps and after `setup`, all that later steps depend on. Saving changes nothing.
  // Names need only be unique within the stepper. The solution vector is restored already.
  PetscErrorCode (*archive)(SwStepper *stepper, SwArchive *archive);
  PetscErrorCode (*view)(SwStepper *stepper, PetscViewer ascii);
  PetscErrorCode (*destroy)(SwStepper *stepper);
} SwStepperType;

struct SwStepper {
  const SwStepperType *type;
  const SwScheme *scheme;
  SwIvp *problem;
  void *data;
  int error_order; // the stepper's own estimate falls as h^error_order (embedded order + 1); 0 if it has none
};

// Each is defined in its own file under schemes/steppers. Where a family has two, the first without an obstacle runs.
extern const SwStepperType sw_explicit_stepper, sw_chebyshev_stepper, sw_multistep_stepper, sw_taylor_stepper;
extern const SwStepperType sw_variable_order_stepper;     // SW_MULTISTEP, first choice
extern const SwStepperType sw_transform_additive_stepper; // SW_ADDITIVE_RK, first choice
extern const SwStepperType sw_additive_stepper;           // SW_ADDITIVE_RK and SW_DIAGONAL_RK
extern const SwStepperType sw_stochastic_stepper;         // for a problem with noise
extern const SwStepperType sw_collocation_stepper, sw_rosenbrock_stepper;
extern const SwStepperType sw_exponential_stepper; // SW_INTEGRATING_FACTOR and SW_SPLITTING too

// Gives NULL if some stepper can run the scheme on the problem, and otherwise the reason.
PetscErrorCode sw_stepper_obstacle(const SwScheme *scheme, SwIvp *problem, const char **reason);
// The same for a user: if none can, `reason` (which may be NULL) says why, and names schemes that can.
PetscErrorCode sw_stepper_applies(const SwScheme *scheme, SwIvp *problem, bool *applies, char *reason, size_t size);
// Makes a stepper and sets it up, or refuses, naming schemes that would do. One stepper may make another.
PetscErrorCode sw_stepper_create(const SwScheme *scheme, SwIvp *problem, SwStepper **stepper);
PetscErrorCode sw_stepper_destroy(SwStepper **stepper);

// These call the function of the same name, if the stepper has it. An attempt first clears the step's results, and
// ends with a failure if `next` or the error is not finite. Archived names are put behind `prefix` and an underscore.
PetscErrorCode sw_stepper_attempt(SwStepper *stepper, SwStep *step);
PetscErrorCode sw_stepper_accept(SwStepper *stepper, const SwStep *step);
PetscErrorCode sw_stepper_restart(SwStepper *stepper);
PetscErrorCode sw_stepper_archive(SwStepper *stepper, const char *prefix, SwArchive *archive);
// The state at time t within a step, by a shorter step from the same start. It leaves the stepper restarted.
PetscErrorCode sw_stepper_retake(SwStepper *stepper, const SwStep *step, PetscReal t, Vec result);

// The failure of a step whose result holds NaN or infinity.
extern const char sw_not_finite[];
// Why a scheme cannot take the problem's mass operator as it stands, or NULL. Not collective.
const char *sw_mass_obstacle(const SwScheme *scheme, const SwIvp *problem);
