// Linear multistep methods: Σ α_j u(n+1−j) = h Σ β_j f(n+1−j), with coefficients that follow the spacing of the levels.
// See Hairer, Nørsett and Wanner (1993, III.5).
// While there are too few levels, a one-step scheme of at least the same order takes the steps.
#include "schemes/catalogue/lagrange.h"
#include "schemes/problem/archiving.h"
#include "schemes/solvers/stage.h"
#include "schemes/steppers/multistep_formula.h"
#include "schemes/stepping/doubling.h"

#include <math.h>

typedef struct {
  SwHistory history;
  SwPart kept_part;      // the part of f that the history's rates hold
  SwStageSolver *solver; // NULL for an explicit method
  SwStepper *starter;    // exists only while it is needed
  int steps_since_growth;

  // Of the last attempt.
  SwWindow window;
  SwMultistepFormula formula;
  bool by_starter, has_rate; // has_rate: the incoming level holds its rate already
} Multistep;

// A sum over a window's levels, built term by term.
typedef struct {
  int count;
  double weights[2 * SW_MOST_TIME_LEVELS];
  Vec vectors[2 * SW_MOST_TIME_LEVELS];
} Sum;

static void add_terms(Sum *sum, int first, int end, double scale, const double *weights, const Vec *vectors) {
  for (int j = first; j < end; j++) {
    if (weights[j] == 0 || !vectors[j]) continue;
    sum->weights[sum->count] = scale * weights[j];
    sum->vectors[sum->count++] = vectors[j];
  }
}

static bool is_split(const SwScheme *scheme) { return scheme->variant == SW_SEMI_IMPLICIT_BDF; }

static const SwScheme *starting_scheme(const SwScheme *scheme, const SwIvp *problem) {
  if (is_split(scheme)) return sw_catalogue_find("ark436");
  if (!sw_scheme_is_implicit(scheme)) return sw_catalogue_find(scheme->order <= 5 ? "dopri5" : "dop853");
  return sw_catalogue_find(scheme->order <= 4 && !problem->has_mass ? "bijl4"
                           : scheme->order <= 5                     ? "radau3"
                                                                    : "radau4");
}

static PetscErrorCode summon_starter(SwStepper *stepper) {
  Multistep *method = stepper->data;
  if (method->starter) return PETSC_SUCCESS;
  PetscCall(sw_stepper_create(starting_scheme(stepper->scheme, stepper->problem), stepper->problem, &method->starter));
  if (stepper->problem->adaptive && !method->starter->error_order) PetscCall(sw_doubling_wrap(&method->starter));
  return PETSC_SUCCESS;
}

static PetscErrorCode find_rate(SwStepper *stepper, PetscReal t, Vec u) {
  Multistep *method = stepper->data;
  if (method->has_rate || !method->history.keeps_rates) return PETSC_SUCCESS;
  method->has_rate = true;
  return sw_ivp_evaluate(stepper->problem, method->kept_part, t, u, method->history.incoming.rate);
}

static PetscErrorCode record_level(SwStepper *stepper, PetscReal t, PetscReal gap, Vec u) {
  SwHistory *history = &((Multistep *)stepper->data)->history;
  PetscCall(find_rate(stepper, t, u));
  if (history->keeps_states) PetscCall(VecCopy(u, history->incoming.state));
  if (history->keeps_thetas) PetscCall(sw_mass_theta(stepper->problem, t, u, history->incoming.theta));
  sw_history_push(history, gap);
  return PETSC_SUCCESS;
}

// result = span Σ beta[j] f_j − Σ α_j u_j, over the earlier levels and, `with_newest`, the incoming rate.
static PetscErrorCode sum_known(const Multistep *method, const double *beta, bool with_newest, Vec result) {
  const SwWindow *window = &method->window;
  Sum sum;
  sum.count = 0;
  add_terms(&sum, 1, window->count, -1, method->formula.alpha, window->states);
  add_terms(&sum, !with_newest, window->count, window->span, beta, window->rates);
  return sw_combine(result, sum.count, sum.weights, sum.vectors);
}

static PetscErrorCode predict_and_correct(SwStepper *stepper, SwStep *step) {
  const Multistep *method = stepper->data;
  PetscCall(sum_known(method, method->formula.beta_explicit, false, step->next));
  PetscCall(sw_ivp_evaluate(stepper->problem, SW_WHOLE, step->t + step->h, step->next, method->window.rates[0]));
  return sum_known(method, method->formula.beta, true, step->next);
}

static PetscErrorCode guess(SwStepper *stepper, SwStep *step) {
  const Multistep *method = stepper->data;
  const SwPredictor predictor = sw_stage_solver_predictor(method->solver, SW_PREDICT_POLYNOMIAL);
  if (predictor == SW_PREDICT_EULER) {
    PetscCall(sw_ivp_evaluate(stepper->problem, SW_WHOLE, step->t, step->u, step->next));
    return VecAYPX(step->next, step->h, step->u);
  }
  const SwWindow *window = &method->window;
  const int degree = predictor == SW_PREDICT_POLYNOMIAL ? stepper->scheme->order : predictor == SW_PREDICT_LINEAR;
  const int count = PetscMin(window->count - 1, degree + 1);
  double weights[SW_MOST_TIME_LEVELS];
  sw_lagrange_values(count, window->nodes + 1, 1, weights);
  return sw_combine(step->next, count, weights, window->states + 1);
}

static PetscErrorCode solve(SwStepper *stepper, SwStep *step) {
  Multistep *method = stepper->data;
  const SwMultistepFormula *formula = &method->formula;
  const SwWindow *window = &method->window;
  const bool split = is_split(stepper->scheme);
  SwImplicitStage stage = {
      .time = step->t + step->h, .gamma = window->span * formula->beta[0], .value = step->next, .start = step->u};
  // The solver's rate is a difference over γ, which a sliver of a step would fill with round-off.
  if (!split && (window->count < 3 || window->nodes[2] > -100)) stage.rate = window->rates[0];
  method->has_rate = stage.rate != NULL;
  PetscCall(sw_ivp_borrow(stepper->problem, &stage.known));
  PetscCall(sum_known(method, split ? formula->beta_explicit : formula->beta, false, stage.known));
  if (method->history.keeps_thetas) {
    Sum sum = {0};
    stage.known_theta = method->history.incoming.theta;
    add_terms(&sum, 1, window->count, -1, formula->alpha, window->thetas);
    PetscCall(sw_combine(stage.known_theta, sum.count, sum.weights, sum.vectors));
  }
  if (sw_stage_solver_needs_guess(method->solver)) PetscCall(guess(stepper, step));
  PetscCall(sw_stage_solve(method->solver, &stage, &step->failure));
  return sw_ivp_give_back(stepper->problem, &stage.known);
}

// Differences of rates are the smoother, but they would magnify the stiff components that an implicit method damps.
static bool judges_by_states(const Multistep *method) { return method->solver != NULL; }

// For a predictor and corrector the incoming rate is the predicted one, so the estimate is a multiple of their
// difference. A split method also errs by extrapolating the nonstiff part.
static PetscErrorCode estimate_error(SwStepper *stepper, SwStep *step) {
  Multistep *method = stepper->data;
  const SwScheme *scheme = stepper->scheme;
  const SwWindow *window = &method->window;
  const bool on_states = judges_by_states(method);
  double weights[SW_MOST_TIME_LEVELS];
  Sum sum;
  sum.count = 0;
  if (is_split(scheme) || (!on_states && !scheme->multistep.beta_explicit))
    PetscCall(find_rate(stepper, step->t + step->h, step->next));
  sw_multistep_error_weights(scheme, window, &method->formula, on_states, weights);
  add_terms(&sum, 0, 1, 1, weights, on_states ? &step->next : window->rates);
  add_terms(&sum, 1, window->count, 1, weights, on_states ? window->states : window->rates);
  if (is_split(scheme)) {
    add_terms(&sum, 0, 1, -window->span, method->formula.beta, window->rates);
    add_terms(&sum, 1, window->count, window->span, method->formula.beta_explicit, window->rates);
  }
  Vec error;
  PetscCall(sw_ivp_borrow(stepper->problem, &error));
  PetscCall(sw_combine(error, sum.count, sum.weights, sum.vectors));
  PetscCall(sw_ivp_error_norm(stepper->problem, error, step->u, step->next, &step->error_norm));
  return sw_ivp_give_back(stepper->problem, &error);
}

static PetscErrorCode attempt(SwStepper *stepper, SwStep *step) {
  Multistep *method = stepper->data;
  const SwScheme *scheme = stepper->scheme;
  SwHistory *history = &method->history;
  SwWindow *window = &method->window;
  if (!history->count) {
    method->has_rate = false;
    PetscCall(sw_history_make_room(history, stepper->problem));
    PetscCall(record_level(stepper, step->t, 0, step->u));
  }
  method->has_rate = false;
  PetscCall(sw_history_make_room(history, stepper->problem));
  sw_history_window(history, step->h, !stepper->problem->adaptive, window);
  if (!history->keeps_states) window->states[1] = step->u;

  const bool can_judge = window->count > scheme->order + judges_by_states(method);
  method->by_starter = (step->wants_error && !can_judge) || !sw_multistep_formula(scheme, window, &method->formula);
  if (method->by_starter) {
    PetscCall(summon_starter(stepper));
    return sw_stepper_attempt(method->starter, step);
  }
  PetscCall(sw_stepper_destroy(&method->starter));
  if (method->solver) PetscCall(solve(stepper, step));
  else if (scheme->multistep.beta_explicit) PetscCall(predict_and_correct(stepper, step));
  else PetscCall(sum_known(method, method->formula.beta, false, step->next));
  return step->wants_error && !step->failure ? estimate_error(stepper, step) : PETSC_SUCCESS;
}

static PetscErrorCode accept(SwStepper *stepper, const SwStep *step) {
  Multistep *method = stepper->data;
  if (method->by_starter) PetscCall(sw_stepper_accept(method->starter, step));
  return record_level(stepper, step->t + step->h, step->h, step->next);
}

static PetscErrorCode restart(SwStepper *stepper) {
  Multistep *method = stepper->data;
  method->history.count = method->steps_since_growth = 0;
  return method->starter ? sw_stepper_restart(method->starter) : PETSC_SUCCESS;
}

static PetscErrorCode roll_back(SwStepper *stepper) {
  Multistep *method = stepper->data;
  sw_history_pop(&method->history);
  return method->starter ? sw_stepper_restart(method->starter) : PETSC_SUCCESS;
}

// The polynomial through the states or, where only rates are kept, the integral of the one through those.
static PetscErrorCode interpolate(SwStepper *stepper, const SwStep *step, PetscReal t, Vec result) {
  const Multistep *method = stepper->data;
  const SwWindow *window = &method->window;
  const int count = stepper->scheme->order + 1;
  if (method->by_starter || window->count < count) {
    PetscCall(summon_starter(stepper));
    return sw_stepper_retake(method->starter, step, t, result);
  }
  const double x = 1 - (step->t + step->h - t) / window->span;
  double weights[SW_MOST_TIME_LEVELS];
  if (method->history.keeps_states) {
    sw_lagrange_values(count, window->nodes, x, weights);
    return sw_combine(result, count, weights, window->states);
  }
  // With the rates that the step used, the integral ends on the step's result.
  const int first = stepper->scheme->variant == SW_ADAMS_BASHFORTH;
  Sum sum = {.count = 1, .weights = {1}, .vectors = {step->u}};
  sw_lagrange_integrals(count - 1, window->nodes + first, 0, x, weights);
  add_terms(&sum, 0, count - 1, window->span, weights, window->rates + first);
  return sw_combine(result, sum.count, sum.weights, sum.vectors);
}

// A run of level steps after each rise keeps the method stable, settles its estimate and lets factors be reused.
// A step that was shortened may always return to the size of the one before.
static PetscErrorCode adjust_step(SwStepper *stepper, PetscReal h, PetscReal *next_h) {
  Multistep *method = stepper->data;
  const SwHistory *history = &method->history;
  const int order = stepper->scheme->order;
  const PetscReal level = history->count > 2 ? fmax(h, history->levels[1].gap) : h;
  PetscReal growth = order <= 4 || !history->keeps_states ? 2 : order == 5 ? 1.5 : 1.25;
  if (++method->steps_since_growth <= order || *next_h < 1.1 * level) growth = 1;
  *next_h = fmin(*next_h, growth * level);
  if (method->solver) sw_stage_solver_adjust_step(method->solver, h, next_h);
  if (*next_h > level) method->steps_since_growth = 0;
  return PETSC_SUCCESS;
}

static PetscErrorCode obstacle(const SwScheme *scheme, SwIvp *problem, const char **reason) {
  if (scheme->variant == SW_LEAPFROG && problem->adaptive)
    *reason = "it cannot follow a tolerance, and needs a fixed step (-ts_adapt_type none)";
  else PetscCall(sw_stepper_obstacle(starting_scheme(scheme, problem), problem, reason));
  return PETSC_SUCCESS;
}

static PetscErrorCode setup(SwStepper *stepper) {
  const SwScheme *scheme = stepper->scheme;
  const SwMultistep *even = &scheme->multistep;
  Multistep *method;
  PetscCall(PetscNew(&method));
  stepper->data = method;
  stepper->error_order = scheme->order + 1;
  method->kept_part = is_split(scheme) ? SW_NONSTIFF : SW_WHOLE;
  if (sw_scheme_is_implicit(scheme))
    PetscCall(sw_stage_solver_create(stepper->problem, is_split(scheme) ? SW_STIFF : SW_WHOLE, &method->solver));

  SwHistory *history = &method->history;
  history->keeps_states = scheme->variant != SW_ADAMS_BASHFORTH && scheme->variant != SW_ADAMS_PREDICTOR_CORRECTOR;
  history->keeps_rates = is_split(scheme) ? !stepper->problem->offers->nonstiff_is_zero : !method->solver;
  for (int j = 1; j <= even->steps; j++) history->keeps_rates |= even->beta[j] != 0;
  history->keeps_thetas = sw_mass_has_theta(stepper->problem);
  history->depth = PetscMax(even->steps, scheme->order + history->keeps_states);
  PetscCheck(history->depth + 2 <= SW_MOST_TIME_LEVELS, stepper->problem->comm, PETSC_ERR_USER_INPUT,
             "a multistep method may have %d steps at most", SW_MAX_STEPS);
  return PETSC_SUCCESS;
}

static PetscErrorCode archive_state(SwStepper *stepper, SwArchive *archive) {
  Multistep *method = stepper->data;
  SwPrefixedArchive storage;
  bool starting = method->starter != NULL;
  PetscCall(sw_history_archive(&method->history, stepper->problem, archive));
  PetscCall(sw_archive_int(archive, "steps_since_growth", &method->steps_since_growth));
  if (method->solver)
    PetscCall(sw_stage_solver_archive(method->solver, sw_archive_prefixed(archive, "solver", &storage)));
  PetscCall(sw_archive_flag(archive, "starting", &starting));
  if (!starting) return sw_stepper_destroy(&method->starter);
  PetscCall(summon_starter(stepper));
  return sw_stepper_archive(method->starter, "starter", archive);
}

static PetscErrorCode view(SwStepper *stepper, PetscViewer ascii) {
  Multistep *method = stepper->data;
  PetscCall(PetscViewerASCIIPrintf(ascii, "started by %s\n", starting_scheme(stepper->scheme, stepper->problem)->name));
  return method->solver ? sw_stage_solver_view(method->solver, ascii) : PETSC_SUCCESS;
}

static PetscErrorCode destroy(SwStepper *stepper) {
  Multistep *method = stepper->data;
  PetscCall(sw_history_destroy(&method->history));
  PetscCall(sw_stepper_destroy(&method->starter));
  PetscCall(sw_stage_solver_destroy(&method->solver));
  return PetscFree(stepper->data);
}

const SwStepperType sw_multistep_stepper = {.obstacle = obstacle,
                                            .setup = setup,
                                            .attempt = attempt,
                                            .accept = accept,
                                            .restart = restart,
                                            .interpolate = interpolate,
                                            .roll_back = roll_back,
                                            .adjust_step = adjust_step,
                                            .archive = archive_state,
                                            .view = view,
                                            .destroy = destroy};
