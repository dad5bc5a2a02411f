// The second-order Runge–Kutta–Chebyshev method of Sommeijer, Shampine and Verwer (1997). With s stages it is stable
// along the negative real axis to about 0.65 s², so each step takes as many as the spectral radius calls for:
//   Y₁ = Y₀ + b₁ w₁ h F₀
//   Y_j = (1 − μ − ν) Y₀ + μ Y_{j−1} + ν Y_{j−2} + μ̃ h (F_{j−1} − a_{j−1} F₀)
//   μ = 2 w₀ b_j / b_{j−1},  ν = −b_j / b_{j−2},  μ̃ = 2 w₁ b_j / b_{j−1},  a_j = 1 − b_j T_j,  b_j = T_j″ / T_j′²
// The Chebyshev polynomials T_j are taken at w₀ = 1 + ε/s², and w₁ = T_s′ / T_s″.
#include "schemes/steppers/carried_rate.h"
#include "schemes/stepping/archiving.h"
#include "schemes/stepping/sweep_step.h"

#include <math.h>

static const double DAMPING = 2.0 / 13; // ε
static const double REACH = 0.653;      // the stability limit is at least REACH (s² − 1)
enum {
  MOST_STAGES = 4000,  // round-off grows as s²
  RADIUS_LIFETIME = 25 // steps for which a radius from power iteration serves, if errors are watched
};

enum { START, START_RATE, MOST_TERMS = 5 };

// A step as one sweep, which the problem runs in batches of stages. `latest` and `older` are the values Y_j and
// Y_{j−1}.
typedef struct {
  SwSweep sweep;
  int room; // stages
  SwValue *values;
  SwStage *stages;
  SwSum *sums;
  SwTerm *terms;
  int latest, older;
} Plan;

typedef struct {
  Plan plan;
  SwCarriedRate rate;
  PetscReal radius;
  int radius_age; // in accepted steps; negative if there is no radius
  bool retrying;
} Chebyshev;

// T_j with its two derivatives, and b_j.
typedef struct {
  double value, slope, curvature, b;
} Degree;

typedef struct {
  double w0, w1;
  int j;
  Degree current, previous;
} Recurrence;

static Recurrence at_first_degree(double w0, double w1) {
  const double b = 1 / (4 * w0 * w0); // b₀ = b₁ = b₂
  return (Recurrence){w0, w1, 1, {w0, 1, 0, b}, {1, 0, 0, b}};
}

static void raise_degree(Recurrence *r) {
  const Degree p = r->current, q = r->previous;
  Degree next = {2 * r->w0 * p.value - q.value, 2 * r->w0 * p.slope - q.slope + 2 * p.value,
                 2 * r->w0 * p.curvature - q.curvature + 4 * p.slope, 0};
  next.b = next.curvature / (next.slope * next.slope);
  r->previous = p;
  r->current = next;
  r->j++;
}

static Recurrence begin_recurrence(int stages) {
  Recurrence r = at_first_degree(1 + DAMPING / ((double)stages * stages), 0);
  while (r.j < stages) raise_degree(&r);
  return at_first_degree(r.w0, r.current.slope / r.current.curvature);
}

static PetscErrorCode make_room(Plan *plan, int stages) {
  if (stages <= plan->room) return PETSC_SUCCESS;
  const int room = plan->room = 2 * stages;
  PetscCall(PetscFree4(plan->values, plan->stages, plan->sums, plan->terms));
  return PetscMalloc4(2 * room + 2, &plan->values, room, &plan->stages, room, &plan->sums, MOST_TERMS * room,
                      &plan->terms);
}

static int new_value(Plan *plan, Vec input) {
  plan->values[plan->sweep.value_count] = (SwValue){.input = input};
  return plan->sweep.value_count++;
}

// Adds a stage with one sum, in which terms of the first one's value are merged, and gives the sum's target.
static int add_stage(Plan *plan, double time, int state, int rate, int count, const SwTerm *terms) {
  const int i = plan->sweep.stage_count++;
  SwSum *sum = &plan->sums[i];
  SwTerm *merged = plan->terms + MOST_TERMS * i;
  *sum = (SwSum){.target = new_value(plan, NULL), .terms = merged};
  for (int k = 0; k < count; k++) {
    if (k > 0 && terms[k].value == terms[0].value) merged[0].weight += terms[k].weight;
    else merged[sum->term_count++] = terms[k];
  }
  plan->stages[i] = (SwStage){SW_WHOLE, time, state, rate, 1, sum};
  return sum->target;
}

static void add_chebyshev_stage(Plan *plan, Recurrence *r, const SwStep *step) {
  const Degree p = r->current, q = r->previous;
  const double node = r->w1 * p.b * p.slope, a = 1 - p.b * p.value;
  raise_degree(r);
  const double b = r->current.b, mu = 2 * r->w0 * b / p.b, nu = -b / q.b, weight = 2 * r->w1 * b / p.b * step->h;
  const int rate = new_value(plan, NULL);
  const SwTerm terms[MOST_TERMS] = {
      {START, 1 - mu - nu}, {plan->latest, mu}, {plan->older, nu}, {START_RATE, -a * weight}, {rate, weight}};
  plan->older = plan->latest;
  plan->latest = add_stage(plan, step->t + node * step->h, plan->older, rate, MOST_TERMS, terms);
}

static void plan_step(Plan *plan, int stages, const SwStep *step, Vec start_rate) {
  Recurrence r = begin_recurrence(stages);
  plan->sweep = (SwSweep){.values = plan->values, .stages = plan->stages};
  plan->older = new_value(plan, step->u);
  new_value(plan, start_rate);
  plan->latest =
      add_stage(plan, step->t, -1, -1, 2, (SwTerm[]){{START, 1}, {START_RATE, r.current.b * r.w1 * step->h}});
  while (r.j < stages) add_chebyshev_stage(plan, &r, step);
  plan->values[plan->latest].output = step->next;
}

// The estimate is 4/5 (u − u⁺) + 2/5 h (f + f⁺). Gives its value.
static int plan_estimate(Plan *plan, const SwStep *step, Vec end_rate) {
  const int rate = new_value(plan, NULL);
  const SwTerm terms[] = {{START, 0.8}, {plan->latest, -0.8}, {START_RATE, 0.4 * step->h}, {rate, 0.4 * step->h}};
  plan->values[rate].output = end_rate;
  return add_stage(plan, step->t + step->h, plan->latest, rate, 4, terms);
}

static PetscErrorCode take_stages(SwStepper *stepper, int stages, SwStep *step) {
  Chebyshev *method = stepper->data;
  Plan *plan = &method->plan;
  PetscCall(make_room(plan, stages + 1));
  plan_step(plan, stages, step, method->rate.start);
  SwSweepNorm norm = {.before = START, .after = plan->latest};
  if (step->wants_error) norm.error = plan_estimate(plan, step, method->rate.end);
  method->rate.end_known = step->wants_error;
  return sw_sweep_step(stepper->problem, plan->sweep, plan->values, &norm, step);
}

static PetscErrorCode update_radius(SwStepper *stepper, const SwStep *step) {
  Chebyshev *method = stepper->data;
  const bool costly = !stepper->problem->offers->spectral_radius;
  const int lifetime = costly && step->wants_error && !method->retrying ? RADIUS_LIFETIME : 1;
  method->retrying = true;
  if (method->radius_age >= 0 && method->radius_age < lifetime) return PETSC_SUCCESS;
  method->radius_age = 0;
  return sw_problem_spectral_radius(stepper->problem, step->t, step->u, &method->radius);
}

static double stages_for(PetscReal h, PetscReal radius) { return fmax(2, ceil(sqrt(1 + h * radius / REACH))); }

static PetscErrorCode attempt(SwStepper *stepper, SwStep *step) {
  Chebyshev *method = stepper->data;
  PetscCall(update_radius(stepper, step));
  const double stages = stages_for(step->h, method->radius);
  if (!isfinite(method->radius)) step->failure = "the spectral radius is not finite";
  else if (stages > MOST_STAGES)
    step->failure = "the problem is too stiff for 4000 stages: an implicit scheme suits it";
  if (step->failure) return PETSC_SUCCESS;
  PetscCall(sw_carried_rate_prepare(&method->rate, stepper->problem, step->t, step->u));
  return take_stages(stepper, (int)stages, step);
}

// A step that only just needs its last stage gives way to the longest without it, which is cheaper per unit of time.
static PetscErrorCode adjust_step(SwStepper *stepper, PetscReal h, PetscReal *next_h) {
  const PetscReal radius = ((Chebyshev *)stepper->data)->radius;
  const double stages = stages_for(*next_h, radius), fewer = fmin(stages - 1, 0.9 * MOST_STAGES);
  if (fewer < 2) return PETSC_SUCCESS;
  const PetscReal shorter = 0.999 * REACH * (fewer * fewer - 1) / radius;
  if (fewer < stages - 1 || fewer / shorter < stages / *next_h) *next_h = shorter;
  return PETSC_SUCCESS;
}

static PetscErrorCode accept(SwStepper *stepper, const SwStep *step) {
  Chebyshev *method = stepper->data;
  sw_carried_rate_advance(&method->rate);
  method->radius_age++;
  method->retrying = false;
  return PETSC_SUCCESS;
}

static PetscErrorCode restart(SwStepper *stepper) {
  Chebyshev *method = stepper->data;
  method->rate.start_known = method->retrying = false;
  method->radius_age = -1;
  return PETSC_SUCCESS;
}

static PetscErrorCode setup(SwStepper *stepper) {
  Chebyshev *method;
  PetscCall(PetscNew(&method));
  stepper->data = method;
  stepper->error_order = 3;
  return restart(stepper);
}

static PetscErrorCode archive_state(SwStepper *stepper, SwArchive *archive) {
  Chebyshev *method = stepper->data;
  PetscCall(archive->reals(archive, "radius", 1, &method->radius));
  PetscCall(sw_archive_int(archive, "radius_age", &method->radius_age));
  return sw_carried_rate_archive(&method->rate, stepper->problem, archive);
}

static PetscErrorCode destroy(SwStepper *stepper) {
  Chebyshev *method = stepper->data;
  PetscCall(PetscFree4(method->plan.values, method->plan.stages, method->plan.sums, method->plan.terms));
  PetscCall(sw_carried_rate_destroy(&method->rate));
  return PetscFree(stepper->data);
}

const SwStepperType sw_chebyshev_stepper = {.setup = setup,
                                            .attempt = attempt,
                                            .accept = accept,
                                            .restart = restart,
                                            .adjust_step = adjust_step,
                                            .archive = archive_state,
                                            .destroy = destroy};
