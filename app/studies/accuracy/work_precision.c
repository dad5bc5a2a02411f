#include "app/studies/accuracy/work_precision.h"
#include "physics/system/system.h"

#define TIGHTEST 1e-13
#define HOPELESS 10 // times the cost of the cheapest run that meets the target
enum { MOST_RUNS = 24, MOST_CLOSING_RUNS = 2 };

// ---- The reference

static PetscErrorCode run_reference(SwSubject *subject, const SwComparison *comparison, double tolerance,
                                    SwMeasuredRun *measured) {
  SwStepping stepping = subject->stepping;
  stepping.adaptive = true, stepping.step = 0, stepping.rtol = stepping.atol = tolerance;
  stepping.max_seconds = 10 * comparison->budget;
  sw_study_progress(subject->study, "the reference, at tolerance %g", tolerance);
  PetscCall(sw_measured_run_free(measured));
  return sw_measure_run(subject->setup, &stepping, (SwMeasurementPlan){0}, measured);
}

static PetscErrorCode exact_reference(SwSetup *setup, SwMeasuredRun *reference) {
  *reference = (SwMeasuredRun){.finished = true, .time = setup->settings->time.end, .scheme = "exact"};
  PetscCall(sw_states_initial(setup->states, &reference->state));
  PetscCall(VecNorm(reference->state, NORM_INFINITY, &reference->initial_size));
  PetscCall(sw_states_exact(setup->states, reference->time, reference->state));
  PetscCall(VecNorm(reference->state, NORM_INFINITY, &reference->size));
  reference->size = fmax(reference->size, reference->initial_size);
  return PETSC_SUCCESS;
}

static void choose_target(SwComparison *comparison) {
  if (!comparison->target)
    comparison->target = comparison->reference.size > 0 ? pow(10, round(log10(comparison->reference.size)) - 5) : 1e-5;
}

// Each run is a hundred times tighter than the last, and is taken to be ten times more accurate.
PetscErrorCode sw_comparison_begin(SwSubject *subject, SwComparison *comparison) {
  SwSetup *setup = subject->setup;
  comparison->least_cost = INFINITY;
  if (!sw_system_dm(setup->system) && !setup->problem->loops &&
      setup->settings->exact.count == sw_system_facts(setup->system)->field_count &&
      !sw_system_has_stop(setup->system)) {
    PetscCall(exact_reference(setup, &comparison->reference));
    choose_target(comparison);
    return PETSC_SUCCESS;
  }
  double tolerance = comparison->target ? PetscClipInterval(comparison->target / 100, 100 * TIGHTEST, 1e-5) : 1e-7;
  PetscCall(run_reference(subject, comparison, tolerance, &comparison->reference));
  choose_target(comparison);
  comparison->reference_error = INFINITY;
  while (comparison->reference.finished && comparison->reference_error > comparison->target / 30 &&
         tolerance > 1.1 * TIGHTEST) {
    SwMeasuredRun looser = comparison->reference;
    comparison->reference = (SwMeasuredRun){0};
    tolerance = fmax(tolerance / 100, TIGHTEST);
    PetscCall(run_reference(subject, comparison, tolerance, &comparison->reference));
    PetscCall(sw_measured_run_distance(&looser, &comparison->reference, &comparison->reference_error));
    comparison->reference_error /= 10;
    PetscCall(sw_measured_run_free(&looser));
  }
  return PETSC_SUCCESS;
}

// ---- One scheme under one kind of step control

typedef struct {
  SwSubject *subject;
  SwComparison *comparison;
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
  const SwComparison *comparison = series->comparison;
  const double allowed = HOPELESS * comparison->least_cost;
  if (stepping->adaptive) stepping->rtol = stepping->atol = setting, stepping->step = 0;
  else stepping->step = (stepping->end - stepping->start) / setting;
  stepping->max_seconds = comparison->by_evaluations
                              ? comparison->budget
                              : PetscClipInterval(allowed, fmin(0.02, comparison->budget), comparison->budget);
  stepping->max_rhs_evaluations = comparison->by_evaluations && isfinite(allowed) ? (PetscInt64)allowed : 0;
}

// A short run that may be the cheapest is timed again, since caches and other processes can double its time.
static PetscErrorCode time_again(Series *series, SwWork *work) {
  const SwComparison *comparison = series->comparison;
  if (comparison->by_evaluations || series->error > comparison->target ||
      work->solve_seconds > 4 * comparison->least_cost)
    return PETSC_SUCCESS;
  double spent = work->solve_seconds;
  for (int repeat = 0; spent < (repeat < 6 ? 0.15 : 0.01) && repeat < 200; repeat++) {
    SwMeasuredRun again;
    PetscCall(sw_measure_run(series->subject->setup, &series->stepping, (SwMeasurementPlan){0}, &again));
    if (again.finished) work->solve_seconds = fmin(work->solve_seconds, again.work.solve_seconds);
    spent += again.work.solve_seconds;
    PetscCall(sw_measured_run_free(&again));
  }
  return PETSC_SUCCESS;
}

static json_t *run_findings(const Series *series, const SwMeasuredRun *measured) {
  const SwStepping *stepping = &series->stepping;
  const SwWork *work = &measured->work;
  const char *status = measured->finished ? "finished" : measured->outcome == SW_FAILED ? "failed" : "cut off";
  return json_pack("{sf so sf sI sI sI sI sI sI ss ss so*}", stepping->adaptive ? "tolerance" : "step",
                   stepping->adaptive ? stepping->rtol : stepping->step, "error", sw_json_number(series->error),
                   "seconds", work->solve_seconds, "steps", (json_int_t)work->steps, "rejected",
                   (json_int_t)work->rejected, "rhs_evaluations", (json_int_t)work->rhs_evaluations, "factorisations",
                   (json_int_t)work->factorisations, "linear_iterations", (json_int_t)work->linear_iterations,
                   "jacobians", (json_int_t)work->jacobians, "last_scheme", measured->scheme, "status", status,
                   "failure", *measured->failure ? json_string(measured->failure) : NULL);
}

static PetscErrorCode try_setting(Series *series, double setting) {
  SwComparison *comparison = series->comparison;
  SwMeasuredRun measured;
  sw_study_progress(series->subject->study, series->stepping.adaptive ? "%s at tolerance %g" : "%s with %.0f steps",
                    series->name, setting);
  apply_setting(series, setting);
  PetscCall(sw_measure_run(series->subject->setup, &series->stepping, (SwMeasurementPlan){0}, &measured));
  PetscCall(sw_measured_run_distance(&measured, &comparison->reference, &series->error));
  PetscCall(time_again(series, &measured.work));
  series->cost = comparison->by_evaluations ? (double)measured.work.rhs_evaluations : measured.work.solve_seconds;
  series->point_updates = (double)measured.work.rhs_evaluations * sw_system_size(series->subject->setup->system);
  series->capped = measured.outcome == SW_WORK_CAPPED;
  if (series->error <= comparison->target) {
    comparison->least_cost = fmin(comparison->least_cost, series->cost);
    if (!series->met || series->closing_in) series->met = setting, series->met_error = series->error;
  } else if (!series->met || series->closing_in) series->missed = setting, series->missed_error = series->error;
  json_array_append_new(series->runs, run_findings(series, &measured));
  return sw_measured_run_free(&measured);
}

static double two_digits(double value) {
  char text[32];
  snprintf(text, sizeof text, "%.1e", value);
  return strtod(text, NULL);
}

// A few more runs, aimed just under the target, so that the cheapest does not depend on where the settings happen to
// fall.
static PetscErrorCode close_in(Series *series) {
  const double aim = 0.85 * series->comparison->target;
  series->closing_in = true;
  for (int k = 0; k < MOST_CLOSING_RUNS && series->missed && series->met && series->met_error <= 0.7 * aim; k++) {
    const double share = isfinite(series->missed_error)
                             ? log(aim / series->missed_error) / log(series->met_error / series->missed_error)
                             : 0.5;
    const double between = series->missed * pow(series->met / series->missed, fmax(share, 0.3));
    const double setting = series->stepping.adaptive ? two_digits(between) : ceil(between);
    if (setting == series->met || setting == series->missed) break;
    PetscCall(try_setting(series, setting));
    if (series->cost > 3 * series->comparison->least_cost) break;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode run_series(Series *series) {
  const SwComparison *comparison = series->comparison;
  const bool adaptive = series->stepping.adaptive;
  const int loosest = (int)PetscClipInterval(floor(-log10(comparison->target)) - 3, 2, 9);
  for (int k = 0; k < MOST_RUNS; k++) {
    const double setting = adaptive ? two_digits(pow(10, -loosest - k)) : ldexp(1, k);
    if (adaptive && setting < TIGHTEST) break;
    PetscCall(try_setting(series, setting));
    // Runs beyond the target only lengthen the curve, which is not worth it if they are dear.
    const bool dear = series->cost > 3 * comparison->least_cost || series->point_updates > 2e6;
    const bool enough = series->met && (series->error < comparison->target / 30 || dear);
    if (series->capped || (enough && (k >= 2 || dear)) || series->error < 3 * comparison->reference_error) break;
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

static PetscErrorCode add_series(SwSubject *subject, SwComparison *comparison, SwStepping stepping, const char *name,
                                 bool adaptive) {
  Series series = {
      .subject = subject, .comparison = comparison, .stepping = stepping, .name = name, .runs = json_array()};
  series.stepping.adaptive = adaptive;
  const PetscErrorCode code = run_series(&series);
  if (!code)
    sw_subject_add_scheme(subject,
                          json_pack("{ss sb so}", "name", name, "adaptive", adaptive, "runs", sorted(series.runs)));
  json_decref(series.runs);
  return code;
}

PetscErrorCode sw_comparison_add_scheme(SwSubject *subject, const SwStepping *stepping, const char *name,
                                        void *context) {
  const SwScheme *scheme = stepping->scheme;
  const bool multistep = scheme && scheme->family == SW_MULTISTEP;
  const bool even_only = multistep && (scheme->variant == SW_LEAPFROG || scheme->variant == SW_GIVEN_MULTISTEP);
  const bool estimates = !scheme || scheme->embedded_order || scheme->family == SW_CHEBYSHEV ||
                         scheme->family == SW_IMPLICIT_RK || (multistep && !even_only);
  if (!estimates || sw_option_given(subject->study->line, "-fixed"))
    PetscCall(add_series(subject, context, *stepping, name, false));
  return even_only ? PETSC_SUCCESS : add_series(subject, context, *stepping, name, true);
}
