// Multistep methods that choose their order k as they go, from 1, by the step that each neighbouring order would allow.
//   Adams   PECE on the differences of f, with a predictor of order k and local extrapolation (Shampine and Gordon
//   1975). NDF     p' + (1 − κ) γ_k (u − p) / h = f(u), where p is the polynomial through k + 1 states and γ_k = 1 + …
//   + 1/k
//           (Klopfenstein 1971; Shampine and Reichelt 1997). The leading coefficient is fixed (Jackson and Sacks-Davis
//           1980), so that factors last while the step and the order do.
#include "schemes/problem/archiving.h"
#include "schemes/problem/mass.h"
#include "schemes/solvers/stage.h"
#include "schemes/steppers/divided_differences.h"
#include "schemes/stepping/stepper.h"

#include <math.h>

static const double kappas[] = {0, -0.1850, -1.0 / 9, -0.0823, -0.0415, 0};
// Steps aim at this share of the tolerance, since a rejection also costs a change of step.
static const double aimed_error = 0.25;

typedef struct {
  SwDifferenceTable table, thetas; // of the states under NDF, and of f under Adams; of θ, if the problem has one
  SwStageSolver *solver;           // NULL under Adams
  int order, last_order;           // of the next step, and of the last accepted one, or 0
  int steps_at_order, steps_at_size;
  int attempts;  // at the present step
  bool starting; // the order has only risen so far, and may go on rising at every step
} Method;

static double harmonic(int k) { return k ? 1.0 / k + harmonic(k - 1) : 0; }

// With even steps, the error at order k is this times ∇^(k+1) u, or times h ∇^k f.
static double error_constant(const Method *method, int k) {
  if (method->solver) return kappas[k] * harmonic(k) + 1.0 / (k + 1);
  double moulton[SW_MOST_DIFFERENCES] = {1}; // Σ γ*_i / (j − i + 1) = 0
  for (int j = 1; j <= k; j++)
    for (int i = 0; i < j; i++) moulton[j] -= moulton[i] / (j - i + 1);
  return fabs(moulton[k]);
}

static PetscErrorCode record_level(SwStepper *stepper, PetscReal t, PetscReal h, Vec u) {
  Method *method = stepper->data;
  SwIvp *problem = stepper->problem;
  const int most = method->order + (method->solver ? 3 : 2);
  Vec value;
  PetscCall(sw_difference_table_incoming(&method->table, problem, &value));
  PetscCall(method->solver ? VecCopy(u, value) : sw_ivp_evaluate(problem, SW_WHOLE, t, u, value));
  PetscCall(sw_difference_table_push(&method->table, h, most));
  if (!sw_mass_has_theta(problem)) return PETSC_SUCCESS;
  PetscCall(sw_difference_table_incoming(&method->thetas, problem, &value));
  PetscCall(sw_mass_theta(problem, t, u, value));
  return sw_difference_table_push(&method->thetas, h, most);
}

// NDF needs a level before the first: one step back along the slope or, if there is a mass operator, along a level
// line.
static PetscErrorCode start(SwStepper *stepper, const SwStep *step) {
  Method *method = stepper->data;
  method->table.count = method->thetas.count = method->steps_at_order = method->steps_at_size = 0;
  method->order = 1;
  method->starting = true;
  PetscCall(record_level(stepper, step->t, step->h, step->u));
  if (!method->solver) return PETSC_SUCCESS;
  PetscCall(record_level(stepper, step->t, step->h, step->u));
  if (stepper->problem->has_mass) return PETSC_SUCCESS;
  PetscCall(sw_ivp_evaluate(stepper->problem, SW_WHOLE, step->t, step->u, method->table.phi[1]));
  return VecScale(method->table.phi[1], step->h);
}

// Each of the two formulas leaves its estimate of the error in `work`.
static PetscErrorCode adams_step(SwStepper *stepper, SwStep *step, const SwSpacing *spacing, Vec work) {
  const Method *method = stepper->data;
  const int k = method->order;
  double g[SW_MOST_DIFFERENCES], c[SW_MOST_DIFFERENCES] = {0}, weights[SW_MOST_DIFFERENCES];
  Vec vectors[SW_MOST_DIFFERENCES];
  for (int j = 0; j <= k; j++) {
    for (int q = 0; q <= k - j; q++) c[q] = j ? c[q] - c[q + 1] * step->h / spacing->psi[j] : 1.0 / (q + 1);
    g[j] = step->h * c[0];
  }
  for (int j = 0; j < k; j++) weights[j] = g[j] * spacing->beta[j], vectors[j] = method->table.phi[j];
  weights[k] = 1, vectors[k] = step->u;
  PetscCall(sw_combine(step->next, k + 1, weights, vectors));
  PetscCall(sw_ivp_evaluate(stepper->problem, SW_WHOLE, step->t + step->h, step->next, work));

  const double constant = g[k] - g[k - 1];
  for (int j = 0; j < k; j++) weights[j] = -constant * spacing->beta[j];
  weights[k] = constant, vectors[k] = work;
  PetscCall(sw_combine(work, k + 1, weights, vectors));
  return sw_combine(step->next, 2, (double[]){1, g[k] / constant}, (Vec[]){step->next, work});
}

// The estimate is that of Brenan, Campbell and Petzold (1989, 5.2.3), with κ's share added.
static PetscErrorCode ndf_step(SwStepper *stepper, SwStep *step, const SwSpacing *spacing, Vec work) {
  Method *method = stepper->data;
  const int k = method->order;
  SwImplicitStage stage = {.time = step->t + step->h,
                           .gamma = step->h / ((1 - kappas[k]) * harmonic(k)),
                           .known = work,
                           .value = step->next,
                           .start = step->u};
  double weights[SW_MOST_DIFFERENCES], slope = 0; // of term j at the new level, relative to its value
  Vec vectors[SW_MOST_DIFFERENCES];
  for (int j = 0; j <= k; j++) {
    weights[j] = spacing->beta[j] * (1 - stage.gamma * slope);
    slope += 1 / spacing->psi[j + 1];
  }
  PetscCall(sw_combine(stage.known, k + 1, weights, method->table.phi));
  if (method->thetas.count) {
    PetscCall(sw_difference_table_incoming(&method->thetas, stepper->problem, &stage.known_theta));
    PetscCall(sw_combine(stage.known_theta, k + 1, weights, method->thetas.phi));
  }
  if (sw_stage_solver_needs_guess(method->solver)) {
    const bool extrapolates = sw_stage_solver_predictor(method->solver, SW_PREDICT_POLYNOMIAL) != SW_PREDICT_CONSTANT;
    PetscCall(sw_combine(step->next, extrapolates ? k + 1 : 1, spacing->beta, method->table.phi));
  }
  PetscCall(sw_stage_solve(method->solver, &stage, &step->failure));

  const double least = error_constant(method, k) * (k + 1) * step->h / spacing->psi[k + 1];
  const double constant = fmax(fabs(step->h * (slope - 1 / stage.gamma)), least);
  PetscCall(PetscArraycpy(vectors, method->table.phi, k + 1));
  for (int j = 0; j <= k; j++) weights[j] = -constant * spacing->beta[j];
  weights[k + 1] = constant, vectors[k + 1] = step->next;
  return sw_combine(work, k + 2, weights, vectors);
}

static PetscErrorCode attempt(SwStepper *stepper, SwStep *step) {
  Method *method = stepper->data;
  SwSpacing spacing;
  Vec work;
  if (!method->last_order) {
    PetscCall(start(stepper, step));
  } else if (++method->attempts > 1) {
    method->starting = false;
    method->steps_at_size = 0;
    if (method->attempts > 2) { // the history is no guide, as after a jump
      method->order = method->attempts > 3 ? 1 : PetscMax(method->order - 1, 1);
      method->steps_at_order = 0;
    }
  }
  stepper->error_order = method->order + 1;
  sw_difference_table_spacing(&method->table, step->h, &spacing);
  PetscCall(sw_ivp_borrow(stepper->problem, &work));
  PetscCall((method->solver ? ndf_step : adams_step)(stepper, step, &spacing, work));
  if (!step->failure) PetscCall(sw_ivp_error_norm(stepper->problem, work, step->u, step->next, &step->error_norm));
  return sw_ivp_give_back(stepper->problem, &work);
}

// The step that an order would allow, as a multiple of the one just accepted; 0 if the levels do not tell.
static PetscErrorCode allowed_growth(SwStepper *stepper, const SwStep *step, int order, double *growth) {
  const Method *method = stepper->data;
  const int j = order + (method->solver != NULL);
  PetscReal error;
  *growth = 0;
  if (order < 1 || order > (int)stepper->scheme->highest_order || j >= method->table.count) return PETSC_SUCCESS;
  PetscCall(sw_ivp_error_norm(stepper->problem, method->table.phi[j], step->u, step->next, &error));
  error *= error_constant(method, order) * (method->solver ? 1 : step->h);
  for (int i = 1; i <= j; i++) error *= i * step->h / method->table.psi[i];
  *growth = pow(aimed_error / (error + 1e-30), 1.0 / (order + 1));
  return PETSC_SUCCESS;
}

static PetscErrorCode accept(SwStepper *stepper, const SwStep *step) {
  Method *method = stepper->data;
  const int k = method->last_order = method->order;
  double lower, same, higher;
  method->attempts = 0;
  method->steps_at_size++;
  PetscCall(record_level(stepper, step->t + step->h, step->h, step->next));
  if (++method->steps_at_order <= k && !(method->starting && !method->solver)) return PETSC_SUCCESS;
  PetscCall(allowed_growth(stepper, step, k - 1, &lower));
  PetscCall(allowed_growth(stepper, step, k, &same));
  PetscCall(allowed_growth(stepper, step, k + 1, &higher));
  if (lower > fmax(same, higher)) method->order--, method->starting = false;
  else if (higher > same) method->order++;
  if (method->order != k) method->steps_at_order = 0;
  return PETSC_SUCCESS;
}

// Under NDF, a run of even steps after each change keeps the method stable, and lets factors be reused.
// A step that was shortened may always return to the size of the one before.
static PetscErrorCode adjust_step(SwStepper *stepper, PetscReal h, PetscReal *next_h) {
  Method *method = stepper->data;
  const PetscReal *psi = method->table.psi, level = method->table.count > 2 ? fmax(h, psi[2] - psi[1]) : h;
  const PetscReal proposal = *next_h, aim = proposal * pow(aimed_error, 1.0 / stepper->error_order) / 0.9;
  *next_h = fmin(fmin(aim, proposal), (method->solver || method->starting ? 4 : 2) * level);
  if (!method->solver) return PETSC_SUCCESS;
  const bool may_grow = *next_h > 1.2 * level && method->steps_at_size > method->order;
  if (!may_grow && *next_h > 0.95 * h && proposal >= h) *next_h = fmin(level, fmax(*next_h, h));
  sw_stage_solver_adjust_step(method->solver, h, next_h);
  if (*next_h > level) method->steps_at_size = 0;
  return PETSC_SUCCESS;
}

static PetscErrorCode interpolate(SwStepper *stepper, const SwStep *step, PetscReal t, Vec result) {
  const Method *method = stepper->data;
  const int count = method->last_order + 1;
  double values[SW_MOST_DIFFERENCES], integrals[SW_MOST_DIFFERENCES];
  sw_difference_table_weights(&method->table, count, t - (step->t + step->h), values, integrals);
  PetscCall(sw_combine(result, count, method->solver ? values : integrals, method->table.phi));
  return method->solver ? PETSC_SUCCESS : VecAXPY(result, 1, step->next);
}

static PetscErrorCode restart(SwStepper *stepper) {
  Method *method = stepper->data;
  method->last_order = method->attempts = 0;
  return PETSC_SUCCESS;
}

static PetscErrorCode obstacle(const SwScheme *scheme, SwIvp *problem, const char **reason) {
  if (!scheme->highest_order || !problem->adaptive) *reason = "its order is fixed";
  return PETSC_SUCCESS;
}

static PetscErrorCode setup(SwStepper *stepper) {
  const SwScheme *scheme = stepper->scheme;
  const bool is_ndf = scheme->variant == SW_BDF;
  Method *method;
  PetscCall(PetscNew(&method));
  stepper->data = method;
  stepper->error_order = 2;
  PetscCheck(is_ndf ? scheme->highest_order <= 5
                    : scheme->variant == SW_ADAMS_PREDICTOR_CORRECTOR && scheme->highest_order <= 12,
             stepper->problem->comm, PETSC_ERR_USER_INPUT,
             "only BDF up to order 5 and Adams's PECE up to 12 can vary their order");
  return is_ndf ? sw_stage_solver_create(stepper->problem, SW_WHOLE, &method->solver) : PETSC_SUCCESS;
}

static PetscErrorCode archive_state(SwStepper *stepper, SwArchive *archive) {
  Method *method = stepper->data;
  SwPrefixedArchive storage;
  PetscCall(sw_archive_int(archive, "order", &method->order));
  PetscCall(sw_archive_int(archive, "last_order", &method->last_order));
  PetscCall(sw_archive_int(archive, "steps_at_order", &method->steps_at_order));
  PetscCall(sw_archive_int(archive, "steps_at_size", &method->steps_at_size));
  PetscCall(sw_archive_flag(archive, "starting", &method->starting));
  PetscCall(
      sw_difference_table_archive(&method->table, stepper->problem, sw_archive_prefixed(archive, "table", &storage)));
  PetscCall(
      sw_difference_table_archive(&method->thetas, stepper->problem, sw_archive_prefixed(archive, "thetas", &storage)));
  return method->solver ? sw_stage_solver_archive(method->solver, sw_archive_prefixed(archive, "solver", &storage))
                        : PETSC_SUCCESS;
}

static PetscErrorCode view(SwStepper *stepper, PetscViewer ascii) {
  Method *method = stepper->data;
  PetscCall(PetscViewerASCIIPrintf(ascii, "present order: %d\n", method->order));
  return method->solver ? sw_stage_solver_view(method->solver, ascii) : PETSC_SUCCESS;
}

static PetscErrorCode destroy(SwStepper *stepper) {
  Method *method = stepper->data;
  PetscCall(sw_difference_table_destroy(&method->table));
  PetscCall(sw_difference_table_destroy(&method->thetas));
  PetscCall(sw_stage_solver_destroy(&method->solver));
  return PetscFree(stepper->data);
}

const SwStepperType sw_variable_order_stepper = {.obstacle = obstacle,
                                                 .setup = setup,
                                                 .attempt = attempt,
                                                 .accept = accept,
                                                 .restart = restart,
                                                 .interpolate = interpolate,
                                                 .adjust_step = adjust_step,
                                                 .archive = archive_state,
                                                 .view = view,
                                                 .destroy = destroy};
