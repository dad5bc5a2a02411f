// The Runge–Kutta–Chebyshev schemes (catalogue/chebyshev.h). Each step takes as many stages as the spectral radius
// calls for. The two-step scheme takes a step of the one-step method wherever it has no earlier state far enough back.
#include "schemes/problem/archiving.h"
#include "schemes/steppers/chebyshev_plan.h"
#include "schemes/steppers/fsal.h"

#include <math.h>

enum {
  MOST_STAGES = 4000,   // round-off grows as s²
  RADIUS_LIFETIME = 25, // steps for which a radius from power iteration serves, if errors are watched
  KEPT_STATES = 3       // enough to look past a step that was cut in two, and then to undo one
};

// The starts of the latest steps, and their sizes, newest first.
typedef struct {
  int count;
  Vec states[KEPT_STATES];
  PetscReal steps[KEPT_STATES];
} Past;

typedef struct {
  SwChebyshevPlan plan;
  SwFsal rate;
  Past past;
  PetscReal radius;
  int radius_age; // in accepted steps; negative if there is no radius
  bool retrying;
} Chebyshev;

// The nearest state from the `first` on that suits a step h, and its ratio; or 0.
static double look_back(const Past *past, int first, PetscReal h, Vec *earlier) {
  double ratio = 0;
  for (int n = first; n < past->count; n++) {
    ratio += past->steps[n] / h;
    *earlier = past->states[n];
    if (ratio >= SW_LEAST_CHEBYSHEV_RATIO) return ratio;
  }
  return 0;
}

// Moves each state so many places back, and those that fall off to the front.
static void rotate(Past *past, int places) {
  const Past before = *past;
  for (int n = 0; n < KEPT_STATES; n++) {
    past->states[(n + places) % KEPT_STATES] = before.states[n];
    past->steps[(n + places) % KEPT_STATES] = before.steps[n];
  }
}

static PetscErrorCode update_radius(SwStepper *stepper, const SwStep *step) {
  Chebyshev *method = stepper->data;
  const bool costly = !stepper->problem->offers->spectral_radius;
  const int lifetime = costly && step->wants_error && !method->retrying ? RADIUS_LIFETIME : 1;
  method->retrying = true;
  if (method->radius_age >= 0 && method->radius_age < lifetime) return PETSC_SUCCESS;
  method->radius_age = 0;
  return sw_ivp_spectral_radius(stepper->problem, step->t, step->u, &method->radius);
}

static PetscErrorCode take_stages(SwStepper *stepper, SwChebyshevVectors vectors, int first_earlier, SwStep *step) {
  Chebyshev *method = stepper->data;
  const double ratio = look_back(&method->past, first_earlier, step->h, &vectors.earlier);
  const double stages = sw_chebyshev_stages(step->h * method->radius, ratio);
  if (!isfinite(method->radius)) step->failure = "the spectral radius is not finite";
  else if (stages > MOST_STAGES)
    step->failure = "the problem is too stiff for 4000 stages: an implicit scheme suits it";
  if (step->failure) return PETSC_SUCCESS;
  const SwChebyshevMethod coefficients = sw_chebyshev_method((int)stages, ratio);
  return sw_chebyshev_plan_run(&method->plan, &coefficients, vectors, stepper->problem, step);
}

static PetscErrorCode attempt(SwStepper *stepper, SwStep *step) {
  Chebyshev *method = stepper->data;
  SwFsal *rate = &method->rate;
  PetscCall(update_radius(stepper, step));
  PetscCall(sw_fsal_prepare(rate, stepper->problem, step->t, step->u));
  rate->end_known = step->wants_error;
  return take_stages(stepper, (SwChebyshevVectors){.start_rate = rate->start, .end_rate = rate->end}, 0, step);
}

// A shorter step from the same start, whose rate `accept` has left in rate.end.
static PetscErrorCode interpolate(SwStepper *stepper, const SwStep *step, PetscReal t, Vec result) {
  const Chebyshev *method = stepper->data;
  SwStep shorter = {.t = step->t, .h = t - step->t, .u = step->u, .next = result};
  return take_stages(stepper, (SwChebyshevVectors){.start_rate = method->rate.end}, 1, &shorter);
}

// A step that only just needs its last stage gives way to the longest without it, which is cheaper per unit of time.
static PetscErrorCode adjust_step(SwStepper *stepper, PetscReal h, PetscReal *next_h) {
  const Chebyshev *method = stepper->data;
  const Past *past = &method->past;
  double known = 0;
  for (int n = 0; n < past->count; n++) known += past->steps[n];
  if (past->count) *next_h = fmin(*next_h, 3 * known);

  Vec earlier;
  const double ratio = look_back(past, 0, *next_h, &earlier);
  const double stages = sw_chebyshev_stages(*next_h * method->radius, ratio);
  const double fewer = fmin(stages - 1, 0.9 * MOST_STAGES);
  if (fewer < sw_chebyshev_stages(0, ratio)) return PETSC_SUCCESS;
  const PetscReal shorter = 0.999 * sw_chebyshev_reach(fewer, ratio) / method->radius;
  if (fewer < stages - 1 || fewer / shorter < stages / *next_h) *next_h = shorter;
  return PETSC_SUCCESS;
}

static PetscErrorCode accept(SwStepper *stepper, const SwStep *step) {
  Chebyshev *method = stepper->data;
  Past *past = &method->past;
  sw_fsal_advance(&method->rate);
  method->radius_age++;
  method->retrying = false;
  if (!sw_scheme_is_two_step_chebyshev(stepper->scheme)) return PETSC_SUCCESS;
  rotate(past, 1);
  past->count = PetscMin(past->count + 1, KEPT_STATES);
  past->steps[0] = step->h;
  return VecCopy(step->u, past->states[0]);
}

static PetscErrorCode roll_back(SwStepper *stepper) {
  Chebyshev *method = stepper->data;
  method->rate.start_known = method->retrying = false;
  method->radius_age = -1;
  rotate(&method->past, KEPT_STATES - 1);
  method->past.count = PetscMax(method->past.count - 1, 0);
  return PETSC_SUCCESS;
}

static PetscErrorCode restart(SwStepper *stepper) {
  ((Chebyshev *)stepper->data)->past.count = 0;
  return roll_back(stepper);
}

static PetscErrorCode setup(SwStepper *stepper) {
  Chebyshev *method;
  PetscCall(PetscNew(&method));
  stepper->data = method;
  stepper->error_order = 3;
  for (int n = 0; n < KEPT_STATES && sw_scheme_is_two_step_chebyshev(stepper->scheme); n++)
    PetscCall(sw_ivp_create_vector(stepper->problem, &method->past.states[n]));
  return restart(stepper);
}

static PetscErrorCode archive_state(SwStepper *stepper, SwArchive *archive) {
  static const char *const names[KEPT_STATES] = {"earlier_0", "earlier_1", "earlier_2"};
  Chebyshev *method = stepper->data;
  Past *past = &method->past;
  PetscCall(archive->reals(archive, "radius", 1, &method->radius));
  PetscCall(sw_archive_int(archive, "radius_age", &method->radius_age));
  PetscCall(sw_archive_int(archive, "earlier_count", &past->count));
  PetscCall(archive->reals(archive, "earlier_steps", KEPT_STATES, past->steps));
  for (int n = 0; n < KEPT_STATES && n < past->count; n++)
    PetscCall(archive->vector(archive, names[n], past->states[n]));
  return sw_fsal_archive(&method->rate, stepper->problem, archive);
}

static PetscErrorCode destroy(SwStepper *stepper) {
  Chebyshev *method = stepper->data;
  for (int n = 0; n < KEPT_STATES; n++) PetscCall(VecDestroy(&method->past.states[n]));
  PetscCall(sw_chebyshev_plan_destroy(&method->plan));
  PetscCall(sw_fsal_destroy(&method->rate));
  return PetscFree(stepper->data);
}

const SwStepperType sw_chebyshev_stepper = {.setup = setup,
                                            .attempt = attempt,
                                            .accept = accept,
                                            .restart = restart,
                                            .interpolate = interpolate,
                                            .roll_back = roll_back,
                                            .adjust_step = adjust_step,
                                            .archive = archive_state,
                                            .destroy = destroy};
