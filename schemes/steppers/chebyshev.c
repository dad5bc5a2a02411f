// The second-order Runge–Kutta–Chebyshev method of Sommeijer, Shampine and Verwer (1997). With s stages it is stable
// along the negative real axis to about 0.65 s², so each step takes as many as the spectral radius calls for:
//   Y₁ = Y₀ + b₁ w₁ h F₀
//   Y_j = (1 − μ − ν) Y₀ + μ Y_{j−1} + ν Y_{j−2} + μ̃ h (F_{j−1} − a_{j−1} F₀)
//   μ = 2 w₀ b_j / b_{j−1},  ν = −b_j / b_{j−2},  μ̃ = 2 w₁ b_j / b_{j−1},  a_j = 1 − b_j T_j,  b_j = T_j″ / T_j′²
// The Chebyshev polynomials T_j are taken at w₀ = 1 + ε/s², and w₁ = T_s′ / T_s″.
#include "schemes/steppers/carried_rate.h"
#include "schemes/stepping/archiving.h"
#include "schemes/stepping/norms.h"
#include "schemes/stepping/stepper.h"

#include <math.h>

static const double DAMPING = 2.0 / 13; // ε
static const double REACH = 0.653;      // the stability limit is at least REACH (s² − 1)
enum {
  MOST_STAGES = 4000,  // round-off grows as s²
  BATCH = 64,          // stages in a sweep
  RADIUS_LIFETIME = 25 // steps for which a radius from power iteration serves, if errors are watched
};

typedef struct {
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

enum { START, START_RATE, FIRST_FREE };

// One sweep under construction. `latest` and `older` are the values Y_j and Y_{j−1}.
typedef struct {
  SwSweep sweep;
  SwValue values[FIRST_FREE + 2 * (BATCH + 3)];
  SwStage stages[BATCH + 2];
  SwSum sums[BATCH + 2];
  SwTerm terms[BATCH + 2][5];
  int latest, older;
} Batch;

static int new_value(Batch *batch, Vec input) {
  batch->values[batch->sweep.value_count] = (SwValue){.input = input};
  return batch->sweep.value_count++;
}

// Adds a stage with one sum, in which terms of the same value are merged, and gives the sum's target.
static int add_stage(Batch *batch, double time, int state, int rate, int count, const SwTerm *terms) {
  const int i = batch->sweep.stage_count++;
  SwSum *sum = &batch->sums[i];
  *sum = (SwSum){.target = new_value(batch, NULL), .terms = batch->terms[i]};
  for (int k = 0; k < count; k++) {
    if (k > 0 && terms[k].value == terms[0].value) batch->terms[i][0].weight += terms[k].weight;
    else batch->terms[i][sum->term_count++] = terms[k];
  }
  batch->stages[i] = (SwStage){SW_WHOLE, time, state, rate, 1, sum};
  return sum->target;
}

static void add_chebyshev_stage(Batch *batch, Recurrence *r, const SwStep *step) {
  const Degree p = r->current, q = r->previous;
  const double node = r->w1 * p.b * p.slope, a = 1 - p.b * p.value;
  raise_degree(r);
  const double b = r->current.b, mu = 2 * r->w0 * b / p.b, nu = -b / q.b, weight = 2 * r->w1 * b / p.b * step->h;
  const int rate = new_value(batch, NULL);
  const SwTerm terms[] = {
      {START, 1 - mu - nu}, {batch->latest, mu}, {batch->older, nu}, {START_RATE, -a * weight}, {rate, weight}};
  batch->older = batch->latest;
  batch->latest = add_stage(batch, step->t + node * step->h, batch->older, rate, 5, terms);
}

// `carried` holds Y_j and Y_{j−1} from the batch before, if there was one.
static void begin_batch(Batch *batch, const Recurrence *r, const SwStep *step, Vec start_rate, const Vec *carried) {
  batch->sweep = (SwSweep){.values = batch->values, .stages = batch->stages};
  new_value(batch, step->u);
  new_value(batch, start_rate);
  if (carried[0]) {
    batch->latest = new_value(batch, carried[0]);
    batch->older = new_value(batch, carried[1]);
    return;
  }
  batch->older = START;
  batch->latest =
      add_stage(batch, step->t, -1, -1, 2, (SwTerm[]){{START, 1}, {START_RATE, r->current.b * r->w1 * step->h}});
}

// The estimate is 4/5 (u − u⁺) + 2/5 h (f + f⁺).
static PetscErrorCode run_last_batch(SwStepper *stepper, Batch *batch, SwStep *step) {
  Chebyshev *method = stepper->data;
  SwProblem *problem = stepper->problem;
  SwSweepNorm norm = {.before = START, .after = batch->latest};
  Vec error = NULL;
  batch->values[batch->latest].output = step->next;
  method->rate.end_known = step->wants_error;
  if (step->wants_error) {
    const int rate = new_value(batch, NULL);
    const SwTerm terms[] = {{START, 0.8}, {batch->latest, -0.8}, {START_RATE, 0.4 * step->h}, {rate, 0.4 * step->h}};
    norm.error = add_stage(batch, step->t + step->h, batch->latest, rate, 4, terms);
    if (sw_problem_sweep_tolerances(problem, &norm)) batch->sweep.norm = &norm;
    else PetscCall(sw_problem_borrow(problem, &error));
    batch->values[rate].output = method->rate.end;
    batch->values[norm.error].output = error;
  }
  PetscCall(sw_problem_sweep(problem, &batch->sweep));
  PetscCall(sw_sweep_results(problem, &batch->sweep, &step->error_norm, &step->known_finite));
  batch->sweep.norm = NULL;
  if (error) PetscCall(sw_problem_error_norm(problem, error, step->u, step->next, &step->error_norm));
  return sw_problem_give_back(problem, &error);
}

static PetscErrorCode take_stages(SwStepper *stepper, int stages, SwStep *step) {
  SwProblem *problem = stepper->problem;
  Recurrence r = begin_recurrence(stages);
  Vec carried[2] = {NULL, NULL};
  for (int left = (stages - 2) / BATCH + 1; left > 0; left--) {
    Batch batch;
    Vec passed[2] = {NULL, NULL};
    begin_batch(&batch, &r, step, ((Chebyshev *)stepper->data)->rate.start, carried);
    for (int count = (stages - r.j) / left; count > 0; count--) add_chebyshev_stage(&batch, &r, step);
    if (left > 1) {
      for (int i = 0; i < 2; i++) PetscCall(sw_problem_borrow(problem, &passed[i]));
      batch.values[batch.latest].output = passed[0];
      batch.values[batch.older].output = passed[1];
      PetscCall(sw_problem_sweep(problem, &batch.sweep));
    } else PetscCall(run_last_batch(stepper, &batch, step));
    for (int i = 0; i < 2; i++) {
      PetscCall(sw_problem_give_back(problem, &carried[i]));
      carried[i] = passed[i];
    }
  }
  return PETSC_SUCCESS;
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

static PetscErrorCode attempt(SwStepper *stepper, SwStep *step) {
  Chebyshev *method = stepper->data;
  PetscCall(update_radius(stepper, step));
  const double stages = ceil(sqrt(1 + step->h * method->radius / REACH));
  if (!isfinite(stages)) step->failure = "the spectral radius is not finite";
  else if (stages > MOST_STAGES)
    step->failure = "the problem is too stiff for 4000 stages: an implicit scheme suits it";
  if (step->failure) return PETSC_SUCCESS;
  PetscCall(sw_carried_rate_prepare(&method->rate, stepper->problem, step->t, step->u));
  return take_stages(stepper, PetscMax((int)stages, 2), step);
}

static PetscErrorCode adjust_step(SwStepper *stepper, PetscReal h, PetscReal *next_h) {
  const PetscReal radius = ((Chebyshev *)stepper->data)->radius, longest = 0.8 * REACH * MOST_STAGES * MOST_STAGES;
  if (*next_h * radius > longest) *next_h = longest / radius;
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
  PetscCall(sw_carried_rate_destroy(&((Chebyshev *)stepper->data)->rate));
  return PetscFree(stepper->data);
}

const SwStepperType sw_chebyshev_stepper = {.setup = setup,
                                            .attempt = attempt,
                                            .accept = accept,
                                            .restart = restart,
                                            .adjust_step = adjust_step,
                                            .archive = archive_state,
                                            .destroy = destroy};
