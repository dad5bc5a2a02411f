// Fully implicit Runge–Kutta methods (Butcher 1964), collocation among them:
//   Y_i = u + h Σ a_ij f(t + c_j h, Y_j).
#include "schemes/catalogue/lagrange.h"
#include "schemes/problem/archiving.h"
#include "schemes/solvers/stage.h"
#include "schemes/stepping/stepper.h"

#include <petscblaslapack.h>

#include <math.h>

typedef struct {
  int stages;
  SwStageSolver *solver;
  SwPredictor predictor;
  Vec *values;   // Y
  Vec *history;  // the stage values of the step before, and then its start; NULL if no guess needs them
  double last_h; // that step's size, or 0 if there is none
  Vec start_rate, start_theta;
  bool start_rate_known;
  // The result is u + Σ d_i (Y_i − u) with d = bA⁻¹, which does not amplify the solve's error as f(Y_i) would.
  // The estimate has weights of the same kind. If A is singular, both weigh h f(Y_i) instead.
  bool by_rates, radau_estimate;
  double *result_weights, *error_weights;
  bool trusted; // the last attempt was accepted
} Collocation;

// Replaces a row of weights by row · A⁻¹, unless A is singular.
static bool divide_by_tableau(int stages, const double *a, double *row) {
  const PetscBLASInt s = stages, one = 1;
  PetscBLASInt pivots[s], status;
  double factors[s * s];
  memcpy(factors, a, sizeof factors); // LAPACK reads it as the transpose, which is what a row needs
  LAPACKgetrf_(&s, &s, factors, &s, pivots, &status);
  for (int i = 0; i < s; i++)
    if (fabs(factors[i * s + i]) < 1e-9) return false;
  LAPACKgetrs_("N", &s, &one, factors, &s, pivots, row, &s, &status);
  return true;
}

static void find_weights(SwStepper *stepper) {
  Collocation *method = stepper->data;
  const SwScheme *scheme = stepper->scheme;
  const SwTableau *table = &scheme->implicit_table;
  const int s = method->stages;
  bool ends_on_last_stage = true;
  for (int j = 0; j < s; j++) {
    method->result_weights[j] = table->b[j];
    method->error_weights[j] = table->b_embedded ? table->b[j] - table->b_embedded[j] : 0;
    ends_on_last_stage &= table->b[j] == table->a[(s - 1) * s + j];
  }
  if (table->b_embedded) stepper->error_order = PetscMin(scheme->embedded_order, scheme->order) + 1;
  const bool regular = divide_by_tableau(s, table->a, method->error_weights);
  method->by_rates = !regular && (!ends_on_last_stage || table->b_embedded);
  if (method->by_rates) return;
  if (ends_on_last_stage)
    for (int j = 0; j < s; j++) method->result_weights[j] = j == s - 1;
  else divide_by_tableau(s, table->a, method->result_weights);

  const SwSplitting *splitting = sw_stage_solver_splitting(method->solver);
  method->radau_estimate = scheme->variant == SW_RADAU && s > 1 && !table->b_embedded && splitting &&
                           sw_splitting_real_shift(splitting, 1).gamma != 0;
  if (!method->radau_estimate) return;
  double nodes[s + 1], slopes[s + 1];
  for (int j = 0; j <= s; j++) nodes[j] = j < s ? table->c[j] : 0;
  sw_lagrange_slopes(s + 1, nodes, 0, slopes);
  memcpy(method->error_weights, slopes, s * sizeof *slopes);
  stepper->error_order = s + 1;
}

static PetscErrorCode setup(SwStepper *stepper) {
  const int s = stepper->scheme->stages;
  SwIvp *problem = stepper->problem;
  Collocation *method;
  PetscCall(PetscNew(&method));
  stepper->data = method;
  method->stages = s;
  PetscCall(sw_stage_solver_create_coupled(problem, s, stepper->scheme->implicit_table.a, &method->solver));
  method->predictor = sw_stage_solver_predictor(method->solver, SW_PREDICT_POLYNOMIAL);
  PetscCall(PetscMalloc2(s, &method->result_weights, s, &method->error_weights));
  find_weights(stepper);
  PetscCall(sw_ivp_create_vector(problem, &method->start_rate));
  PetscCall(VecDuplicateVecs(method->start_rate, s, &method->values));
  if (sw_mass_has_theta(problem)) PetscCall(sw_ivp_create_vector(problem, &method->start_theta));
  const bool extrapolates = method->predictor == SW_PREDICT_LINEAR || method->predictor == SW_PREDICT_POLYNOMIAL;
  if (extrapolates && sw_stage_solver_needs_guess(method->solver))
    PetscCall(VecDuplicateVecs(method->start_rate, s + 1, &method->history));
  return PETSC_SUCCESS;
}

static PetscErrorCode find_start_rate(SwStepper *stepper, const SwStep *step) {
  Collocation *method = stepper->data;
  if (method->start_rate_known) return PETSC_SUCCESS;
  method->start_rate_known = true;
  return sw_ivp_evaluate(stepper->problem, SW_WHOLE, step->t, step->u, method->start_rate);
}

// Follows the polynomial through u and the last step's start, and for a polynomial guess its stages too.
static PetscErrorCode extrapolate(SwStepper *stepper, const SwStep *step) {
  Collocation *method = stepper->data;
  const int s = method->stages, most = method->predictor == SW_PREDICT_LINEAR ? 2 : PetscMin(s + 1, 6);
  const double *c = stepper->scheme->implicit_table.c;
  double nodes[6] = {1, 0}, weights[6];
  Vec terms[6] = {step->u, method->history[s]};
  int n = 2;
  for (int j = 0; j < s && n < most; j++) {
    bool apart = true;
    for (int m = 0; m < n; m++) apart &= fabs(c[j] - nodes[m]) > 0.02;
    if (apart) nodes[n] = c[j], terms[n++] = method->history[j];
  }
  for (int i = 0; i < s; i++) {
    sw_lagrange_values(n, nodes, 1 + c[i] * step->h / method->last_h, weights);
    PetscCall(sw_combine(method->values[i], n, weights, terms));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode predict(SwStepper *stepper, const SwStep *step) {
  Collocation *method = stepper->data;
  if (method->history && step->h < 12 * method->last_h) return extrapolate(stepper, step);
  const bool euler = method->predictor == SW_PREDICT_EULER;
  if (euler) PetscCall(find_start_rate(stepper, step));
  for (int i = 0; i < method->stages; i++) {
    const double weights[] = {1, stepper->scheme->implicit_table.c[i] * step->h};
    PetscCall(sw_combine(method->values[i], 1 + euler, weights, (Vec[]){step->u, method->start_rate}));
  }
  return PETSC_SUCCESS;
}

// result = base · u + Σ weights_i (Y_i − u)
static PetscErrorCode sum_values(const Collocation *method, const SwStep *step, double base, const double *weights,
                                 Vec result) {
  const int s = method->stages;
  double all[s + 1];
  Vec terms[s + 1];
  all[s] = base, terms[s] = step->u;
  for (int j = 0; j < s; j++) all[j] = weights[j], terms[j] = method->values[j], all[s] -= weights[j];
  return sw_combine(result, s + 1, all, terms);
}

static PetscErrorCode sum_rates(SwStepper *stepper, const SwStep *step, const double *times, Vec error) {
  Collocation *method = stepper->data;
  Vec rate;
  PetscCall(sw_ivp_borrow(stepper->problem, &rate));
  PetscCall(VecCopy(step->u, step->next));
  if (error) PetscCall(VecZeroEntries(error));
  for (int j = 0; j < method->stages; j++) {
    PetscCall(sw_ivp_evaluate(stepper->problem, SW_WHOLE, times[j], method->values[j], rate));
    PetscCall(VecAXPY(step->next, step->h * method->result_weights[j], rate));
    if (error) PetscCall(VecAXPY(error, step->h * method->error_weights[j], rate));
  }
  return sw_ivp_give_back(stepper->problem, &rate);
}

// result = the left side of the equation at the start of the step, times h, for the collocation polynomials.
static PetscErrorCode find_left_side(SwStepper *stepper, const SwStep *step, Vec result) {
  Collocation *method = stepper->data;
  SwIvp *problem = stepper->problem;
  if (!problem->has_mass) return sum_values(method, step, 0, method->error_weights, result);
  Vec work;
  PetscCall(sw_ivp_borrow(problem, &work));
  PetscCall(sum_values(method, step, 0, method->error_weights, work));
  PetscCall((method->start_theta ? sw_mass_unconserved_times : sw_mass_times)(problem, step->t, step->u, work, result));
  for (int j = 0; j < method->stages && method->start_theta; j++) {
    const double weight = method->error_weights[j];
    PetscCall(
        sw_mass_theta(problem, step->t + stepper->scheme->implicit_table.c[j] * step->h, method->values[j], work));
    PetscCall(sw_combine(result, 3, (double[]){1, weight, -weight}, (Vec[]){result, work, method->start_theta}));
  }
  return sw_ivp_give_back(problem, &work);
}

// The estimate of RADAU5 (Hairer and Wanner 1996, IV.8): (M − γJ)⁻¹ γ (f(t, u) − M p'(t)), with p the collocation
// polynomial and γ/h the real eigenvalue of A, whose factors are at hand. It stays bounded for stiff components, and a
// second pass, with f taken at u plus the first estimate, makes it vanish for them.
static PetscErrorCode estimate_radau(SwStepper *stepper, SwStep *step, Vec error) {
  Collocation *method = stepper->data;
  SwIvp *problem = stepper->problem;
  const SwSplitting *splitting = sw_stage_solver_splitting(method->solver);
  const SwShift shift = sw_splitting_real_shift(splitting, step->h);
  const double weights[] = {creal(shift.gamma), -creal(shift.gamma) / step->h};
  Vec rate = method->start_rate, spare;
  PetscCall(find_start_rate(stepper, step));
  PetscCall(sw_ivp_borrow(problem, &spare));
  for (int pass = 0; pass < 2; pass++) {
    bool solved;
    PetscCall(find_left_side(stepper, step, error));
    PetscCall(sw_combine(error, 2, weights, (Vec[]){rate, error}));
    PetscCall(sw_shifted_solve(splitting->shifted, shift, 1e-3, &error, &error, &solved));
    PetscCall(sw_ivp_error_norm(problem, error, step->u, step->next, &step->error_norm));
    if (!solved) step->failure = sw_linear_solve_failed;
    if (pass || !solved || method->trusted || !(step->error_norm > 1)) break;
    PetscCall(VecAXPY(error, 1, step->u));
    PetscCall(sw_ivp_evaluate(problem, SW_WHOLE, step->t, error, rate = spare));
  }
  return sw_ivp_give_back(problem, &spare);
}

static PetscErrorCode finish(SwStepper *stepper, SwStep *step, const double *times, Vec error) {
  Collocation *method = stepper->data;
  if (method->by_rates) PetscCall(sum_rates(stepper, step, times, error));
  else PetscCall(sum_values(method, step, 1, method->result_weights, step->next));
  if (!error) return PETSC_SUCCESS;
  if (method->radau_estimate) return estimate_radau(stepper, step, error);
  if (!method->by_rates) PetscCall(sum_values(method, step, 0, method->error_weights, error));
  return sw_ivp_error_norm(stepper->problem, error, step->u, step->next, &step->error_norm);
}

static PetscErrorCode attempt(SwStepper *stepper, SwStep *step) {
  Collocation *method = stepper->data;
  double times[method->stages];
  for (int i = 0; i < method->stages; i++) times[i] = step->t + stepper->scheme->implicit_table.c[i] * step->h;
  const SwStages stages = {.times = times,
                           .h = step->h,
                           .known = step->u,
                           .known_theta = method->start_theta,
                           .start = step->u,
                           .values = method->values};
  if (method->start_theta) PetscCall(sw_mass_theta(stepper->problem, step->t, step->u, method->start_theta));
  if (sw_stage_solver_needs_guess(method->solver)) PetscCall(predict(stepper, step));
  PetscCall(sw_stage_solve_coupled(method->solver, &stages, &step->failure));
  Vec error = NULL;
  if (step->wants_error) PetscCall(sw_ivp_borrow(stepper->problem, &error));
  if (!step->failure) PetscCall(finish(stepper, step, times, error));
  method->trusted = false;
  return sw_ivp_give_back(stepper->problem, &error);
}

static PetscErrorCode accept(SwStepper *stepper, const SwStep *step) {
  Collocation *method = stepper->data;
  method->start_rate_known = false;
  method->trusted = true;
  if (!method->history) return PETSC_SUCCESS;
  for (int j = 0; j < method->stages; j++) {
    Vec spare = method->history[j];
    method->history[j] = method->values[j];
    method->values[j] = spare;
  }
  method->last_h = step->h;
  return sw_combine(method->history[method->stages], 1, (double[]){1}, &step->u);
}

static PetscErrorCode restart(SwStepper *stepper) {
  Collocation *method = stepper->data;
  method->start_rate_known = method->trusted = false;
  method->last_h = 0;
  return PETSC_SUCCESS;
}

static PetscErrorCode adjust_step(SwStepper *stepper, PetscReal h, PetscReal *next_h) {
  sw_stage_solver_adjust_step(((Collocation *)stepper->data)->solver, h, next_h);
  return PETSC_SUCCESS;
}

static PetscErrorCode archive_state(SwStepper *stepper, SwArchive *archive) {
  Collocation *method = stepper->data;
  if (archive->restoring) method->start_rate_known = false;
  PetscCall(sw_archive_flag(archive, "trusted", &method->trusted));
  PetscCall(archive->reals(archive, "last_step", 1, &method->last_h));
  if (!method->history) method->last_h = 0;
  for (int j = 0; j <= method->stages && method->last_h > 0; j++) {
    char name[32];
    snprintf(name, sizeof name, "history%d", j);
    PetscCall(archive->vector(archive, name, method->history[j]));
  }
  return sw_stage_solver_archive(method->solver, archive);
}

static PetscErrorCode view(SwStepper *stepper, PetscViewer ascii) {
  return sw_stage_solver_view(((Collocation *)stepper->data)->solver, ascii);
}

static PetscErrorCode destroy(SwStepper *stepper) {
  Collocation *method = stepper->data;
  PetscCall(sw_stage_solver_destroy(&method->solver));
  PetscCall(VecDestroyVecs(method->stages, &method->values));
  PetscCall(VecDestroyVecs(method->stages + 1, &method->history));
  PetscCall(VecDestroy(&method->start_rate));
  PetscCall(VecDestroy(&method->start_theta));
  PetscCall(PetscFree2(method->result_weights, method->error_weights));
  return PetscFree(stepper->data);
}

const SwStepperType sw_collocation_stepper = {.setup = setup,
                                              .attempt = attempt,
                                              .accept = accept,
                                              .restart = restart,
                                              .adjust_step = adjust_step,
                                              .archive = archive_state,
                                              .view = view,
                                              .destroy = destroy};
