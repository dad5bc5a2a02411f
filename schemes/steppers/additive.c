// Additive (Kennedy and Carpenter 2003) and diagonally implicit (Alexander 1977) Runge–Kutta methods:
//   Y_i = u + h Σ (a_ij k_j + â_ij l_j),   k_i = stiff(t + c_i h, Y_i),   l_i = nonstiff(t + ĉ_i h, Y_i).
// A diagonally implicit method takes all of f for k, and has no l. With a mass operator, k is the slope u',
// and the same sums over the rates of θ give θ(Y_i).
#include "schemes/catalogue/lagrange.h"
#include "schemes/problem/archiving.h"
#include "schemes/solvers/slope.h"
#include "schemes/solvers/stage.h"
#include "schemes/stepping/stepper.h"

#include <math.h>

// One tableau, and the rates that it weighs. A rate that nothing uses is NULL.
typedef struct {
  const SwTableau *table; // NULL if this half is absent
  SwPart part;
  Vec *rates;
} Half;

typedef struct {
  int stages;
  Half implicit, explicit;
  SwStageSolver *solver;
  SwPredictor predictor;
  Vec known, value;
  bool starts_at_u;        // the first stage is the state itself
  bool ends_on_last_stage; // the implicit half's weights are its last row
  bool first_stage_known;  // its rates are left from an attempt at the same start
  Vec last_rate;           // k of the last stage of the step before, where there is a use for it
  double last_h;           // that step's size, or 0 if there is none
  Vec *theta_rates;        // dθ/dt at each stage, then θ at the start, then Θ; NULL without a θ
} Additive;

static bool is_used(const SwTableau *table, int s, int j) {
  bool used = table->b[j] != 0 || (table->b_embedded && table->b_embedded[j] != 0);
  for (int i = j; i < s; i++) used = used || table->a[i * s + j] != 0;
  return used;
}

static PetscErrorCode create_half(SwIvp *problem, const SwTableau *table, int s, SwPart part, Half *half) {
  *half = (Half){.table = table, .part = part};
  PetscCall(PetscCalloc1(s, &half->rates));
  for (int j = 0; j < s; j++)
    if (is_used(table, s, j)) PetscCall(sw_ivp_create_vector(problem, &half->rates[j]));
  return PETSC_SUCCESS;
}

static PetscErrorCode setup(SwStepper *stepper) {
  const SwScheme *scheme = stepper->scheme;
  const SwTableau *table = &scheme->implicit_table;
  SwIvp *problem = stepper->problem;
  const int s = scheme->stages;
  const bool split = scheme->family == SW_ADDITIVE_RK && !problem->offers->nonstiff_is_zero;
  Additive *method;
  PetscCall(PetscNew(&method));
  stepper->data = method;
  method->stages = s;
  method->starts_at_u = table->a[0] == 0;
  method->ends_on_last_stage = table->a[s * s - 1] != 0;
  for (int j = 0; j < s; j++) method->ends_on_last_stage &= table->b[j] == table->a[(s - 1) * s + j];
  if (table->b_embedded && (!split || scheme->explicit_table.b_embedded))
    stepper->error_order = PetscMin(scheme->embedded_order, scheme->order) + 1;

  PetscCall(create_half(problem, table, s, split ? SW_STIFF : SW_WHOLE, &method->implicit));
  if (split) PetscCall(create_half(problem, &scheme->explicit_table, s, SW_NONSTIFF, &method->explicit));
  PetscCall(sw_stage_solver_create(problem, method->implicit.part, &method->solver));
  method->predictor = sw_stage_solver_predictor(method->solver, SW_PREDICT_LINEAR);
  PetscCall(sw_ivp_create_vector(problem, &method->known));
  PetscCall(sw_ivp_create_vector(problem, &method->value));
  if (sw_mass_has_theta(problem)) PetscCall(VecDuplicateVecs(method->value, s + 2, &method->theta_rates));
  const bool fsal = method->starts_at_u && method->implicit.rates[0] ? method->ends_on_last_stage && !split
                                                                     : sw_stage_solver_needs_guess(method->solver);
  return fsal && method->implicit.rates[s - 1] ? sw_ivp_create_vector(problem, &method->last_rate) : PETSC_SUCCESS;
}

// For each half, weights − less. Either may be NULL, for zeros.
typedef struct {
  const double *weights[2], *less[2];
} Weights;

// result = base + h Σ weight · rate, over both halves and the first `count` stages. The base may be NULL.
static PetscErrorCode sum_rates(const Additive *method, Vec base, double h, Weights row, int count, Vec result) {
  const Half *halves[] = {&method->implicit, &method->explicit};
  double weights[2 * count + 1];
  Vec terms[2 * count + 1];
  int n = 0;
  if (base) weights[n] = 1, terms[n++] = base;
  for (int side = 0; side < 2; side++)
    for (int j = 0; j < count && halves[side]->table; j++) {
      if (!halves[side]->rates[j]) continue;
      weights[n] = h * ((row.weights[side] ? row.weights[side][j] : 0) - (row.less[side] ? row.less[side][j] : 0));
      terms[n++] = halves[side]->rates[j];
    }
  return sw_combine(result, n, weights, terms);
}

// Guesses Y_i = Z + γ k_i, with k_i extrapolated from as many as `most` of the latest rates.
static PetscErrorCode extrapolate(Additive *method, const SwStep *step, int i, double gamma, int most) {
  const Half *half = &method->implicit;
  double nodes[3] = {0}, weights[4];
  Vec terms[4];
  int n = 0;
  for (int j = i - 1; j >= -1 && n < most; j--) {
    const double node =
        j >= 0 ? half->table->c[j] : (half->table->c[method->stages - 1] - 1) * method->last_h / step->h;
    Vec rate = j >= 0 ? half->rates[j] : method->last_h > 0 ? method->last_rate : NULL;
    for (int m = 0; m < n; m++)
      if (fabs(node - nodes[m]) < 0.05) rate = NULL;
    if (rate) nodes[n] = node, terms[n++] = rate;
  }
  sw_lagrange_values(n, nodes, half->table->c[i], weights);
  for (int m = 0; m < n; m++) weights[m] *= gamma;
  weights[n] = 1, terms[n] = method->known;
  return sw_combine(method->value, n + 1, weights, terms);
}

static PetscErrorCode predict(SwStepper *stepper, const SwStep *step, int i, double gamma) {
  Additive *method = stepper->data;
  switch (method->predictor) {
  case SW_PREDICT_CONSTANT: return VecCopy(step->u, method->value);
  case SW_PREDICT_LINEAR: return extrapolate(method, step, i, gamma, 1);
  case SW_PREDICT_POLYNOMIAL: return extrapolate(method, step, i, gamma, 3);
  default:
    PetscCall(sw_ivp_evaluate(stepper->problem, SW_WHOLE, step->t, step->u, method->value));
    return VecAYPX(method->value, method->implicit.table->c[i] * step->h, step->u);
  }
}

static PetscErrorCode evaluate(SwIvp *problem, const Half *half, const SwStep *step, int i, Vec value) {
  if (!half->table || !half->rates[i]) return PETSC_SUCCESS;
  return sw_ivp_evaluate(problem, half->part, step->t + half->table->c[i] * step->h, value, half->rates[i]);
}

// result = base · θ(u) + h Σ (weights − less) dθ/dt, over the first `count` stages. `less` may be NULL.
static PetscErrorCode sum_theta(const Additive *method, double base, double h, const double *weights,
                                const double *less, int count, Vec result) {
  const int s = method->stages;
  double all[s + 1];
  for (int j = 0; j < s; j++) all[j] = j < count ? h * (weights[j] - (less ? less[j] : 0)) : 0;
  all[s] = base;
  return sw_combine(result, s + 1, all, method->theta_rates);
}

static PetscErrorCode take_first_stage(SwStepper *stepper, SwStep *step) {
  Additive *method = stepper->data;
  if (method->first_stage_known) return PETSC_SUCCESS;
  method->first_stage_known = true;
  // The rate (Y − Z)/γ of a much shorter step holds too much round-off for this one.
  if (method->implicit.rates[0] && method->last_rate && step->h < 20 * method->last_h)
    return sw_combine(method->implicit.rates[0], 1, (double[]){1}, &method->last_rate);
  if (stepper->problem->has_mass && method->implicit.rates[0]) {
    PetscCall(sw_find_slope(sw_stage_solver_splitting(method->solver)->shifted, 0, step->t, step->h, step->u,
                            method->implicit.rates[0], &method->first_stage_known));
    if (!method->first_stage_known) step->failure = sw_linear_solve_failed;
    return PETSC_SUCCESS;
  }
  PetscCall(evaluate(stepper->problem, &method->implicit, step, 0, step->u));
  return evaluate(stepper->problem, &method->explicit, step, 0, step->u);
}

static PetscErrorCode take_stage(SwStepper *stepper, SwStep *step, int i) {
  Additive *method = stepper->data;
  const int s = method->stages;
  const SwTableau *table = method->implicit.table, *partner = method->explicit.table;
  const double gamma = step->h * table->a[i * s + i];
  const Weights row = {.weights = {table->a + i * s, partner ? partner->a + i * s : NULL}};
  PetscCall(sum_rates(method, step->u, step->h, row, i, gamma == 0 ? method->value : method->known));
  if (gamma == 0) {
    PetscCall(evaluate(stepper->problem, &method->implicit, step, i, method->value));
  } else {
    const SwImplicitStage stage = {.time = step->t + table->c[i] * step->h,
                                   .gamma = gamma,
                                   .known = method->known,
                                   .value = method->value,
                                   .rate = method->implicit.rates[i],
                                   .start = step->u,
                                   .known_theta = method->theta_rates ? method->theta_rates[s + 1] : NULL};
    if (stage.known_theta) PetscCall(sum_theta(method, 1, step->h, table->a + i * s, NULL, i, stage.known_theta));
    if (sw_stage_solver_needs_guess(method->solver)) PetscCall(predict(stepper, step, i, gamma));
    PetscCall(sw_stage_solve(method->solver, &stage, &step->failure));
    if (stage.known_theta && !step->failure) {
      Vec rate = method->theta_rates[i];
      PetscCall(sw_mass_theta(stepper->problem, stage.time, stage.value, rate));
      PetscCall(sw_combine(rate, 2, (double[]){1, -1}, (Vec[]){rate, stage.known_theta}));
      PetscCall(VecScale(rate, 1 / gamma));
    }
  }
  return step->failure ? PETSC_SUCCESS : evaluate(stepper->problem, &method->explicit, step, i, method->value);
}

static PetscErrorCode look_at_theta(SwStepper *stepper, const SwStep *step) {
  Additive *method = stepper->data;
  Vec slope = method->implicit.rates[0];
  PetscCall(sw_mass_theta(stepper->problem, step->t, step->u, method->theta_rates[method->stages]));
  if (!method->starts_at_u || !slope) return PETSC_SUCCESS;
  return sw_net_rate(stepper->problem, step->t, step->u, slope, method->theta_rates[0]);
}

// The embedded solution need not meet the constraints. So its defect in the equation's left side is solved for with
// M − γJ, whose factors are at hand (Shampine's filter; Hairer and Wanner 1996, IV.8).
static PetscErrorCode filter_error(SwStepper *stepper, SwStep *step, Vec error) {
  Additive *method = stepper->data;
  SwShiftedSolver *solver = sw_stage_solver_splitting(method->solver)->shifted;
  const SwTableau *table = method->implicit.table;
  const int s = method->stages;
  Vec defect = method->value;
  bool solved;
  if (method->theta_rates) {
    PetscCall(sw_mass_unconserved_times(stepper->problem, step->t + step->h, step->next, error, defect));
    PetscCall(sum_theta(method, 0, step->h, table->b, table->b_embedded, s, error));
    PetscCall(VecAXPY(defect, 1, error));
  } else PetscCall(sw_jacobian_mass_times(sw_shifted_jacobian(solver), error, defect));
  PetscCall(sw_shifted_solve(solver, (SwShift){0, step->h * table->a[s * s - 1]}, 1e-3, &defect, &error, &solved));
  if (!solved) step->failure = sw_linear_solve_failed;
  return PETSC_SUCCESS;
}

static PetscErrorCode attempt(SwStepper *stepper, SwStep *step) {
  Additive *method = stepper->data;
  const int s = method->stages;
  const SwTableau *table = method->implicit.table, *partner = method->explicit.table ? method->explicit.table : table;
  if (method->starts_at_u) PetscCall(take_first_stage(stepper, step));
  if (method->theta_rates) PetscCall(look_at_theta(stepper, step));
  for (int i = method->starts_at_u; i < s && !step->failure; i++) PetscCall(take_stage(stepper, step, i));
  if (step->failure) return PETSC_SUCCESS;

  // Going on from the last stage spares the cancellation among large stiff rates.
  const Weights from_start = {.weights = {table->b, partner->b}};
  const Weights from_last = {.weights = {NULL, partner->b}, .less = {NULL, partner->a + (s - 1) * s}};
  if (method->ends_on_last_stage) PetscCall(sum_rates(method, method->value, step->h, from_last, s, step->next));
  else PetscCall(sum_rates(method, step->u, step->h, from_start, s, step->next));
  if (!step->wants_error) return PETSC_SUCCESS;
  const Weights difference = {.weights = {table->b, partner->b}, .less = {table->b_embedded, partner->b_embedded}};
  PetscCall(sum_rates(method, NULL, step->h, difference, s, method->known));
  if (stepper->problem->has_mass) PetscCall(filter_error(stepper, step, method->known));
  return sw_ivp_error_norm(stepper->problem, method->known, step->u, step->next, &step->error_norm);
}

static PetscErrorCode accept(SwStepper *stepper, const SwStep *step) {
  Additive *method = stepper->data;
  method->first_stage_known = false;
  if (!method->last_rate) return PETSC_SUCCESS;
  Vec *newest = &method->implicit.rates[method->stages - 1], spare = method->last_rate;
  method->last_rate = *newest;
  *newest = spare;
  method->last_h = step->h;
  return PETSC_SUCCESS;
}

static PetscErrorCode restart(SwStepper *stepper) {
  Additive *method = stepper->data;
  method->first_stage_known = false;
  method->last_h = 0;
  return PETSC_SUCCESS;
}

static PetscErrorCode adjust_step(SwStepper *stepper, PetscReal h, PetscReal *next_h) {
  sw_stage_solver_adjust_step(((Additive *)stepper->data)->solver, h, next_h);
  return PETSC_SUCCESS;
}

static PetscErrorCode archive_state(SwStepper *stepper, SwArchive *archive) {
  Additive *method = stepper->data;
  if (archive->restoring) method->first_stage_known = false;
  PetscCall(archive->reals(archive, "last_step", 1, &method->last_h));
  if (!method->last_rate) method->last_h = 0;
  if (method->last_h > 0) PetscCall(archive->vector(archive, "last_rate", method->last_rate));
  return sw_stage_solver_archive(method->solver, archive);
}

static PetscErrorCode view(SwStepper *stepper, PetscViewer ascii) {
  return sw_stage_solver_view(((Additive *)stepper->data)->solver, ascii);
}

static PetscErrorCode destroy(SwStepper *stepper) {
  Additive *method = stepper->data;
  Half *halves[] = {&method->implicit, &method->explicit};
  for (int side = 0; side < 2; side++) {
    for (int j = 0; j < method->stages && halves[side]->rates; j++) PetscCall(VecDestroy(&halves[side]->rates[j]));
    PetscCall(PetscFree(halves[side]->rates));
  }
  PetscCall(sw_stage_solver_destroy(&method->solver));
  PetscCall(VecDestroyVecs(method->stages + 2, &method->theta_rates));
  PetscCall(VecDestroy(&method->known));
  PetscCall(VecDestroy(&method->value));
  PetscCall(VecDestroy(&method->last_rate));
  return PetscFree(stepper->data);
}

const SwStepperType sw_additive_stepper = {.setup = setup,
                                           .attempt = attempt,
                                           .accept = accept,
                                           .restart = restart,
                                           .adjust_step = adjust_step,
                                           .archive = archive_state,
                                           .view = view,
                                           .destroy = destroy};
