// Rosenbrock–Wanner methods (Hairer and Wanner 1996, IV.7), in the variables U = hΓk, which need no product with J:
//   (I − hγ_ii J) U_i = γ_ii (h f(t + α_i h, u + Σ a_ij U_j) + Σ c_ij U_j + γ_i h² ∂f/∂t),   u⁺ = u + Σ m_i U_i,
// with a = αΓ⁻¹, c = −Γ⁻¹ below the diagonal, and m = bΓ⁻¹. A constant mass matrix replaces I and multiplies the sum
// over c; for any other, see rosenbrock_mass.h.
#include "schemes/steppers/rosenbrock_mass.h"

#include <math.h>

typedef struct {
  int stages, needed; // without the estimate, only the first `needed` stages matter
  double *inverse, *a, *m, *m_error;
  SwShiftedSolver *solver;
  Vec *increments;
  Vec start_rate, time_derivative, rate;
  bool start_known; // J and the first two of those are left from an attempt at the same start
  bool mass_varies;
  SwRosenbrockMass mass;
} Rosenbrock;

static PetscErrorCode obstacle(const SwScheme *scheme, SwIvp *problem, const char **reason) {
  if (sw_mass_has_theta(problem) && sw_mass_needs_slope(problem))
    *reason = "it would lose its order on a left side that is only partly in conservative form";
  for (int i = 0; i < scheme->stages; i++)
    if (scheme->gamma[i * (scheme->stages + 1)] == 0) *reason = "its matrix gamma has a zero on the diagonal";
  return PETSC_SUCCESS;
}

// result = row · Γ⁻¹
static void transform_row(const Rosenbrock *method, const double *row, double *result) {
  const int s = method->stages;
  for (int j = 0; j < s; j++) {
    long double sum = 0;
    for (int k = j; k < s; k++) sum += (long double)row[k] * method->inverse[k * s + j];
    result[j] = (double)sum;
  }
}

static void transform_tableau(const SwScheme *scheme, Rosenbrock *method) {
  const int s = scheme->stages;
  const SwTableau *table = &scheme->explicit_table;
  for (int i = 0; i < s; i++)
    for (int j = 0; j <= i; j++) {
      long double sum = i == j;
      for (int k = j; k < i; k++) sum -= (long double)scheme->gamma[i * s + k] * method->inverse[k * s + j];
      method->inverse[i * s + j] = (double)(sum / scheme->gamma[i * s + i]);
    }
  double difference[s];
  for (int i = 0; i < s; i++) {
    transform_row(method, table->a + i * s, method->a + i * s);
    difference[i] = table->b_embedded ? table->b[i] - table->b_embedded[i] : 0;
    if (table->b[i] != 0) method->needed = i + 1;
  }
  transform_row(method, table->b, method->m);
  transform_row(method, difference, method->m_error);
}

static PetscErrorCode setup(SwStepper *stepper) {
  const SwScheme *scheme = stepper->scheme;
  SwIvp *problem = stepper->problem;
  const int s = scheme->stages;
  Rosenbrock *method;
  PetscCall(PetscNew(&method));
  stepper->data = method;
  method->stages = s;
  if (scheme->explicit_table.b_embedded) stepper->error_order = PetscMin(scheme->embedded_order, scheme->order) + 1;
  PetscCall(PetscCalloc4(s * s, &method->inverse, s * s, &method->a, s, &method->m, s, &method->m_error));
  transform_tableau(scheme, method);
  method->mass_varies = problem->has_mass && !sw_mass_is_plain(problem);
  PetscCall(sw_rosenbrock_mass_create(problem, s, &method->mass));
  PetscCall(sw_shifted_create(problem, SW_WHOLE, method->mass.slope ? 2 : 1, &method->solver));
  PetscCall(sw_ivp_create_vector(problem, &method->rate));
  PetscCall(VecDuplicate(method->rate, &method->start_rate));
  if (!problem->offers->autonomous || method->mass.slope)
    PetscCall(VecDuplicate(method->rate, &method->time_derivative));
  return VecDuplicateVecs(method->rate, s, &method->increments);
}

static PetscErrorCode look_at_start(SwStepper *stepper, SwStep *step) {
  Rosenbrock *method = stepper->data;
  SwIvp *problem = stepper->problem;
  if (method->mass_varies) {
    PetscCall(sw_rosenbrock_mass_begin(&method->mass, method->solver, step));
    PetscCall(sw_jacobian_freeze(sw_shifted_jacobian(method->solver), step->t, step->u, method->mass.slope));
    if (!method->time_derivative) return PETSC_SUCCESS;
    return sw_net_time_derivative(problem, step->t, step->h, step->u, method->mass.slope, method->time_derivative);
  }
  if (!method->start_known) {
    PetscCall(sw_jacobian_freeze(sw_shifted_jacobian(method->solver), step->t, step->u, NULL));
    PetscCall(sw_ivp_evaluate(problem, SW_WHOLE, step->t, step->u, method->start_rate));
  }
  // A difference in time takes its scale from the step.
  if (method->time_derivative && !(method->start_known && problem->offers->time_derivative))
    PetscCall(sw_ivp_time_derivative(problem, SW_WHOLE, step->t, step->h, step->u, method->time_derivative));
  method->start_known = true;
  return PETSC_SUCCESS;
}

// result = base + Σ weights · U, over the first `count` stages.
static PetscErrorCode add_increments(const Rosenbrock *method, Vec base, int count, const double *weights, Vec result) {
  double all[count + 1];
  Vec terms[count + 1];
  for (int j = 0; j < count; j++) all[j] = weights[j], terms[j] = method->increments[j];
  all[count] = 1, terms[count] = base;
  return sw_combine(result, count + 1, all, terms);
}

// Nothing corrects an inexact solve later, so its error must lie well below the step's.
static PetscErrorCode find_linear_tolerance(SwStepper *stepper, const SwStep *step, double *tolerance) {
  PetscReal size;
  *tolerance = 1e-12;
  if (!stepper->problem->adaptive || sw_shifted_is_direct(((Rosenbrock *)stepper->data)->solver)) return PETSC_SUCCESS;
  PetscCall(sw_ivp_error_norm(stepper->problem, step->u, step->u, step->u, &size));
  *tolerance = size > 1 ? fmin(fmax(0.01 / size, 1e-12), 1e-4) : 1e-8;
  return PETSC_SUCCESS;
}

static PetscErrorCode take_stage_with_varying_mass(SwStepper *stepper, SwStep *step, int i, double tolerance) {
  Rosenbrock *method = stepper->data;
  const int s = method->stages;
  const double *gamma = stepper->scheme->gamma + i * s, h = step->h;
  double c[s];
  SwRosenbrockStage stage = {.index = i,
                             .a = method->a + i * s,
                             .c = c,
                             .gamma = gamma[i],
                             .row_sum = gamma[i],
                             .time = step->t + stepper->scheme->explicit_table.c[i] * h,
                             .value = step->next,
                             .increments = method->increments};
  for (int j = 0; j < i; j++) c[j] = -gamma[i] * method->inverse[i * s + j], stage.row_sum += gamma[j];
  Vec *increment = &method->increments[i];
  bool solved;
  PetscCall(add_increments(method, step->u, i, stage.a, stage.value));
  PetscCall(sw_rosenbrock_mass_side(&method->mass, stepper->problem, step, &stage, *increment));
  if (method->time_derivative)
    PetscCall(VecAXPY(*increment, gamma[i] * stage.row_sum * h * h, method->time_derivative));
  PetscCall(sw_shifted_solve(method->solver, (SwShift){0, h * gamma[i]}, tolerance, increment, increment, &solved));
  if (!solved) step->failure = sw_linear_solve_failed;
  return sw_rosenbrock_mass_advance(&method->mass, stepper->problem, step, &stage);
}

static PetscErrorCode take_stage(SwStepper *stepper, SwStep *step, int i, double tolerance) {
  Rosenbrock *method = stepper->data;
  const SwScheme *scheme = stepper->scheme;
  const int s = method->stages;
  const double *alpha = scheme->explicit_table.a + i * s, *gamma = scheme->gamma + i * s, h = step->h;
  bool repeats = i > 1;
  for (int j = 0; j < s && repeats; j++) repeats = alpha[j] == alpha[j - s];
  if (i > 0 && !repeats) {
    PetscCall(add_increments(method, step->u, i, method->a + i * s, step->next));
    PetscCall(sw_ivp_evaluate(stepper->problem, SW_WHOLE, step->t + scheme->explicit_table.c[i] * h, step->next,
                              method->rate));
  }
  double weights[i + 2], row_sum = gamma[i];
  Vec terms[i + 2];
  for (int j = 0; j < i; j++) {
    weights[j] = -gamma[i] * method->inverse[i * s + j], terms[j] = method->increments[j];
    row_sum += gamma[j];
  }
  weights[i] = gamma[i] * h, terms[i] = i ? method->rate : method->start_rate;
  weights[i + 1] = gamma[i] * row_sum * h * h, terms[i + 1] = method->time_derivative;
  Vec *increment = &method->increments[i];
  bool solved;
  int first = 0;
  if (stepper->problem->has_mass && i > 0) {
    PetscCall(sw_combine(step->next, i, weights, terms));
    PetscCall(sw_mass_times(stepper->problem, step->t, step->u, step->next, *increment));
    first = i - 1;
    weights[first] = 1, terms[first] = *increment;
  }
  PetscCall(sw_combine(*increment, (method->time_derivative ? i + 2 : i + 1) - first, weights + first, terms + first));
  PetscCall(sw_shifted_solve(method->solver, (SwShift){0, h * gamma[i]}, tolerance, increment, increment, &solved));
  if (!solved) step->failure = sw_linear_solve_failed;
  return PETSC_SUCCESS;
}

static PetscErrorCode attempt(SwStepper *stepper, SwStep *step) {
  Rosenbrock *method = stepper->data;
  const int count = step->wants_error ? method->stages : method->needed;
  double tolerance;
  PetscCall(look_at_start(stepper, step));
  PetscCall(find_linear_tolerance(stepper, step, &tolerance));
  for (int i = 0; i < count && !step->failure; i++)
    PetscCall((method->mass_varies ? take_stage_with_varying_mass : take_stage)(stepper, step, i, tolerance));
  if (step->failure) return PETSC_SUCCESS;
  PetscCall(add_increments(method, step->u, count, method->m, step->next));
  if (!step->wants_error) return PETSC_SUCCESS;
  PetscCall(sw_combine(method->rate, count, method->m_error, method->increments));
  return sw_ivp_error_norm(stepper->problem, method->rate, step->u, step->next, &step->error_norm);
}

static PetscErrorCode restart(SwStepper *stepper) {
  ((Rosenbrock *)stepper->data)->start_known = false;
  return PETSC_SUCCESS;
}

static PetscErrorCode accept(SwStepper *stepper, const SwStep *step) { return restart(stepper); }

static PetscErrorCode adjust_step(SwStepper *stepper, PetscReal h, PetscReal *next_h) {
  SwShiftedSolver *solver = ((Rosenbrock *)stepper->data)->solver;
  if (sw_jacobian_is_constant(sw_shifted_jacobian(solver))) sw_shifted_adjust_step(solver, h, next_h);
  return PETSC_SUCCESS;
}

static PetscErrorCode archive_state(SwStepper *stepper, SwArchive *archive) {
  if (archive->restoring) PetscCall(restart(stepper));
  return sw_shifted_archive(((Rosenbrock *)stepper->data)->solver, archive);
}

static PetscErrorCode view(SwStepper *stepper, PetscViewer ascii) {
  return sw_shifted_view(((Rosenbrock *)stepper->data)->solver, ascii);
}

static PetscErrorCode destroy(SwStepper *stepper) {
  Rosenbrock *method = stepper->data;
  PetscCall(sw_rosenbrock_mass_destroy(&method->mass));
  PetscCall(sw_shifted_destroy(&method->solver));
  PetscCall(VecDestroyVecs(method->stages, &method->increments));
  PetscCall(VecDestroy(&method->start_rate));
  PetscCall(VecDestroy(&method->time_derivative));
  PetscCall(VecDestroy(&method->rate));
  PetscCall(PetscFree4(method->inverse, method->a, method->m, method->m_error));
  return PetscFree(stepper->data);
}

const SwStepperType sw_rosenbrock_stepper = {.obstacle = obstacle,
                                             .setup = setup,
                                             .attempt = attempt,
                                             .accept = accept,
                                             .restart = restart,
                                             .adjust_step = adjust_step,
                                             .archive = archive_state,
                                             .view = view,
                                             .destroy = destroy};
