#include "app/studies/accuracy/work_precision.h"
#include "physics/system/system.h"

#define TIGHTEST 1e-13
#define HOPELESS 10 // times the cost of the cheapest run that meets the target
enum { MOST_RUNS = 24, MOST_CLOSING_RUNS = 2 };

// ---- The reference

static PetscErrorCode run_reference(SwSubject *subject, const SwRace *race, double tolerance, SwTrial *trial) {
  SwStepping stepping = subject->stepping;
  stepping.adaptive = true, stepping.step = 0, stepping.rtol = stepping.atol = tolerance;
  stepping.max_seconds = 10 * race->budget;
  sw_study_progress(subject->study, "the reference, at tolerance %g", tolerance);
  PetscCall(sw_trial_free(trial));
  return sw_trial_run(subject->setup, &stepping, (SwTrialPlan){0}, trial);
}

static PetscErrorCode exact_reference(SwSetup *setup, SwTrial *reference) {
  *reference = (SwTrial){.finished = true, .time = setup->settings->time.end, .scheme = "exact"};
  PetscCall(sw_setup_initial_state(setup, &reference->state));
  PetscCall(VecNorm(reference->state, NORM_INFINITY, &reference->initial_size));
  PetscCall(sw_setup_exact_state(setup, reference->time, reference->state));
  PetscCall(VecNorm(reference->state, NORM_INFINITY, &reference->size));
  reference->size = fmax(reference->size, reference->initial_size);
  return PETSC_SUCCESS;
}

static void choose_target(SwRace *race) {
  if (!race->target) race->target = race->reference.size > 0 ? pow(10, round(log10(race->reference.size)) - 5) : 1e-5;
}

// Each run is a hundred times tighter than the last, and is taken to be ten times more accurate.
PetscErrorCode sw_race_begin(SwSubject *subject, SwRace *race) {
  SwSetup *setup = subject->setup;
  race->least_cost = INFINITY;
  if (!sw_system_dm(setup->system) && setup->settings->exact.count == setup->field_count && !sw_setup_has_stop(setup)) {
    PetscCall(exact_reference(setup, &race->reference));
    choose_target(race);
    return PETSC_SUCCESS;
  }
  double tolerance = race->target ? PetscClipInterval(race->target / 100, 100 * TIGHTEST, 1e-5) : 1e-7;
  PetscCall(run_reference(subject, race, tolerance, &race->reference));
  choose_target(race);
  race->reference_error = INFINITY;
  while (race->reference.finished && race->reference_error > race->target / 30 && tolerance > 1.1 * TIGHTEST) {
    SwTrial looser = race->reference;
    race->reference = (SwTrial){0};
    tolerance = fmax(tolerance / 100, TIGHTEST);
    PetscCall(run_reference(subject, race, tolerance, &race->reference));
    PetscCall(sw_trial_distance(&looser, &race->reference, &race->reference_error));
    race->reference_error /= 10;
    PetscCall(sw_trial_free(&looser));
  }
  return PETSC_SUCCESS;
}

// ---- One scheme under one kind of step control

typedef struct {
  SwSubject *subject;
  SwRace *race;
  SwStepping stepping;
  const char *name;
  json_t *runs;
  double missed, met;             // the settings closest to the target on either side; 0 until there is one
  double missed_error, met_error; // and their errors
  double error, cost;             // of the latest run
  double point_updates;           // its evaluations times the unknowns
  bool capped, closing_in;
} Series;

// A setting is a tolerance, or the number of fixed steps.
static void apply_setting(Series *series, double setting) {
  SwStepping *stepping = &series->stepping;
  const SwRace *race = series->race;
  const double allowed = HOPELESS * race->least_cost;
  if (stepping->adaptive) stepping->rtol = stepping->atol = setting, stepping->step = 0;
  else stepping->step = (stepping->end - stepping->start) / setting;
  stepping->max_seconds =
      race->by_evaluations ? race->budget : PetscClipInterval(allowed, fmin(0.02, race->budget), race->budget);
  stepping->max_rhs_evaluations = race->by_evaluations && isfinite(allowed) ? (PetscInt64)allowed : 0;
}

// A short run that may be the cheapest is timed again, since caches and other processes can double its time.
static PetscErrorCode time_again(Series *series, SwWork *work) {
  const SwRace *race = series->race;
  if (race->by_evaluations || series->error > race->target || work->solve_seconds > 4 * race->least_cost)
    return PETSC_SUCCESS;
  double spent = work->solve_seconds;
  for (int repeat = 0; spent < (repeat < 6 ? 0.15 : 0.01) && repeat < 200; repeat++) {
    SwTrial again;
    PetscCall(sw_trial_run(series->subject->setup, &series->stepping, (SwTrialPlan){0}, &again));
    if (again.finished) work->solve_seconds = fmin(work->solve_seconds, again.work.solve_seconds);
    spent += again.work.solve_seconds;
    PetscCall(sw_trial_free(&again));
  }
  return PETSC_SUCCESS;
}

static json_t *run_findings(const Series *series, const SwTrial *trial) {
  const SwStepping *stepping = &series->stepping;
  const SwWork *work = &trial->work;
  const char *status = trial->finished ? "finished" : trial->outcome == SW_FAILED ? "failed" : "cut off";
  return json_pack("{sf so sf sI sI sI sI sI sI ss ss so*}", stepping->adaptive ? "tolerance" : "step",
                   stepping->adaptive ? stepping->rtol : stepping->step, "error", sw_json_number(series->error),
                   "seconds", work->solve_seconds, "steps", (json_int_t)work->steps, "rejected",
                   (json_int_t)work->rejected, "rhs_evaluations", (json_int_t)work->rhs_evaluations, "factorisations",
                   (json_int_t)work->factorisations, "linear_iterations", (json_int_t)work->linear_iterations,
                   "jacobians", (json_int_t)work->jacobians, "last_scheme", trial->scheme, "status", status, "failure",
                   *trial->failure ? json_string(trial->failure) : NULL);
}

static PetscErrorCode try_setting(Series *series, double setting) {
  SwRace *race = series->race;
  SwTrial trial;
  sw_study_progress(series->subject->study, series->stepping.adaptive ? "%s at tolerance %g" : "%s with %.0f steps",
                    series->name, setting);
  apply_setting(series, setting);
  PetscCall(sw_trial_run(series->subject->setup, &series->stepping, (SwTrialPlan){0}, &trial));
  PetscCall(sw_trial_distance(&trial, &race->reference, &series->error));
  PetscCall(time_again(series, &trial.work));
  series->cost = race->by_evaluations ? (double)trial.work.rhs_evaluations : trial.work.solve_seconds;
  series->point_updates = (double)trial.work.rhs_evaluations * sw_system_size(series->subject->setup->system);
  series->capped = trial.outcome == SW_WORK_CAPPED;
  if (series->error <= race->target) {
    race->least_cost = fmin(race->least_cost, series->cost);
    if (!series->met || series->closing_in) series->met = setting, series->met_error = series->error;
  } else if (!series->met || series->closing_in) series->missed = setting, series->missed_error = series->error;
  json_array_append_new(series->runs, run_findings(series, &trial));
  return sw_trial_free(&trial);
}

static double two_digits(double value) {
  char text[32];
  snprintf(text, sizeof text, "%.1e", value);
  return strtod(text, NULL);
}

// A few more runs, aimed just under the target, so that the cheapest does not depend on where the settings happen to
// fall.
static PetscErrorCode close_in(Series *series) {
  const double aim = 0.85 * series->race->target;
  series->closing_in = true;
  for (int k = 0; k < MOST_CLOSING_RUNS && series->missed && series->met && series->met_error <= 0.7 * aim; k++) {
    const double share = isfinite(series->missed_error)
                             ? log(aim / series->missed_error) / log(series->met_error / series->missed_error)
                             : 0.5;
    const double between = series->missed * pow(series->met / series->missed, fmax(share, 0.3));
    const double setting = series->stepping.adaptive ? two_digits(between) : ceil(between);
    if (setting == series->met || setting == series->missed) break;
    PetscCall(try_setting(series, setting));
    if (series->cost > 3 * series->race->least_cost) break;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode run_series(Series *series) {
  const SwRace *race = series->race;
  const bool adaptive = series->stepping.adaptive;
  const int loosest = (int)PetscClipInterval(floor(-log10(race->target)) - 3, 2, 9);
  for (int k = 0; k < MOST_RUNS; k++) {
    const double setting = adaptive ? two_digits(pow(10, -loosest - k)) : ldexp(1, k);
    if (adaptive && setting < TIGHTEST) break;
    PetscCall(try_setting(series, setting));
    // Runs beyond the target only lengthen the curve, which is not worth it if they are dear.
    const bool dear = series->cost > 3 * race->least_cost || series->point_updates > 2e6;
    const bool enough = series->met && (series->error < race->target / 30 || dear);
    if (series->capped || (enough && (k >= 2 || dear)) || series->error < 3 * race->reference_error) break;
  }
  return close_in(series);
}

static int by_setting(const void *a, const void *b) {
  const json_t *first = *(json_t *const *)a, *second = *(json_t *const *)b;
  const char *key = json_object_get(first, "step") ? "step" : "tolerance";
  const double x = sw_json_real(first, key, 0), y = sw_json_real(second, key, 0);
  return (x < y) - (x > y);
}

static json_t *sorted(const json_t *runs) {
  json_t *items[MOST_RUNS + MOST_CLOSING_RUNS], *result = json_array();
  const size_t count = json_array_size(runs);
  for (size_t i = 0; i < count; i++) items[i] = json_array_get(runs, i);
  qsort(items, count, sizeof *items, by_setting);
  for (size_t i = 0; i < count; i++) json_array_append(result, items[i]);
  return result;
}

static PetscErrorCode enter_series(SwSubject *subject, SwRace *race, SwStepping stepping, const char *name,
                                   bool adaptive) {
  Series series = {.subject = subject, .race = race, .stepping = stepping, .name = name, .runs = json_array()};
  series.stepping.adaptive = adaptive;
  const PetscErrorCode code = run_series(&series);
  if (!code)
    sw_subject_add_scheme(subject,
                          json_pack("{ss sb so}", "name", name, "adaptive", adaptive, "runs", sorted(series.runs)));
  json_decref(series.runs);
  return code;
}

PetscErrorCode sw_race_enter(SwSubject *subject, const SwStepping *stepping, const char *name, void *context) {
  const SwScheme *scheme = stepping->scheme;
  const bool multistep = scheme && scheme->family == SW_MULTISTEP;
  const bool even_only = multistep && (scheme->variant == SW_LEAPFROG || scheme->variant == SW_GIVEN_MULTISTEP);
  const bool estimates = !scheme || scheme->embedded_order || scheme->family == SW_CHEBYSHEV ||
                         scheme->family == SW_IMPLICIT_RK || (multistep && !even_only);
  if (!estimates || sw_option_given(subject->study->line, "-fixed"))
    PetscCall(enter_series(subject, context, *stepping, name, false));
  return even_only ? PETSC_SUCCESS : enter_series(subject, context, *stepping, name, true);
}
