// stepwell fit: the values of some parameters that bring a case nearest to measurements, by least squares.
#include "app/case/case_text.h"
#include "app/case/load.h"
#include "app/output/files.h"
#include "app/studies/fit/estimates.h"
#include "app/studies/fit/prediction.h"
#include "app/studies/fit/unknowns.h"
#include "app/studies/study.h"
#include "physics/basics/warning.h"
#include "physics/compiler/loader.h"

enum { CURVE_POINTS = 401 };
enum { MOST_WORK = 100 }; // of a run, as a multiple of that of the first

typedef struct {
  SwStudy *study;
  SwPool pool;
  SwCase *settings;
  SwFitted fitted;
  SwObservations data;
  SwPrediction prediction;
  SwLeastSquares squares;
  SwFitPoint best;
  int runs, failed_runs;
} Fit;

static double last_time(const Fit *fit) { return fit->data.times[fit->data.rows - 1]; }

static PetscErrorCode predict(const Fit *fit, const double *values, SwPrediction *prediction) {
  SwCase *settings;
  PetscCall(sw_fitted_case(&fit->fitted, fit->settings, values, last_time(fit), &settings));
  const PetscErrorCode code = sw_predict(settings, prediction);
  PetscCall(sw_case_destroy(&settings));
  return code;
}

// Only the first run may be refused, or take as long as it likes.
static PetscErrorCode evaluate(void *context, SwFitPoint *point, bool *exists) {
  Fit *fit = context;
  SwPrediction *prediction = &fit->prediction;
  const double *value = prediction->values;
  SwRefusal refusal;
  bool refused = false;
  if (fit->runs++) {
    PetscCall(sw_study_expect_refusal(&refusal));
    PetscCall(sw_study_caught(&refusal, predict(fit, point->parameters, prediction), &refused));
  } else PetscCall(predict(fit, point->parameters, prediction));
  sw_study_progress(fit->study, "%d runs, residual %.6g", fit->runs, sqrt(fit->best.sum));
  *exists = !refused && !*prediction->failure;
  fit->failed_runs += !*exists;
  if (!*exists) return PETSC_SUCCESS;
  if (fit->runs == 1) prediction->most_evaluations = MOST_WORK * (prediction->evaluations + 1000);
  for (int row = 0, n = 0; row < fit->data.rows; row++)
    for (int column = 0; column < fit->data.columns; column++, value += fit->fitted.count + 1) {
      if (isnan(fit->data.items[column].values[row])) continue;
      for (int k = 0; k < fit->fitted.count; k++) point->jacobian[(size_t)k * fit->data.count + n] = value[k + 1];
      point->residuals[n++] = *value - fit->data.items[column].values[row];
    }
  return PETSC_SUCCESS;
}

static PetscErrorCode read_data(Fit *fit) {
  const SwText path = sw_option_text(fit->study->line, "-data");
  SwObservationFile *file;
  SwCase *first;
  SwSetup *setup = NULL;
  if (!path.text) return sw_refuse((SwPlace){0}, "say what to fit the case to, as in -data measured.csv.");
  PetscCall(sw_observations_open(path, fit->settings, &fit->pool, &file, &fit->data));
  PetscCall(sw_fitted_case(&fit->fitted, fit->settings, fit->fitted.start, last_time(fit), &first));
  PetscErrorCode code = sw_setup_create(PETSC_COMM_WORLD, first, &setup);
  if (!code) code = sw_observations_match(file, setup->problem, &fit->pool, &fit->data);
  PetscCall(sw_setup_destroy(&setup));
  PetscCall(sw_case_destroy(&first));
  return code;
}

static PetscErrorCode prepare_prediction(Fit *fit, int rows, const double *times, SwPrediction *prediction) {
  *prediction = (SwPrediction){&fit->data, rows, .times = times};
  return SW_POOL_NEW(&fit->pool, (size_t)rows * fit->data.columns * (fit->fitted.count + 1), &prediction->values);
}

static PetscErrorCode pose(Fit *fit) {
  const SwCaseTime *time = &fit->settings->time;
  double noise = 0;
  for (const SwObservedColumn *column = fit->data.items; column < fit->data.items + fit->data.columns; column++)
    for (int row = 0; row < fit->data.rows; row++)
      if (!isnan(column->values[row])) noise = hypot(noise, fmax(time->rtol, 1e-13) * column->values[row]);
  fit->squares = (SwLeastSquares){fit->fitted.count,
                                  fit->data.count,
                                  fit->fitted.lower,
                                  fit->fitted.upper,
                                  PetscClipInterval(10 * time->rtol, 1e-7, 1e-3),
                                  10 * noise,
                                  fit,
                                  evaluate};
  PetscCall(prepare_prediction(fit, fit->data.rows, fit->data.times, &fit->prediction));
  PetscCall(sw_fit_point_create(&fit->squares, &fit->pool, &fit->best));
  return PetscArraycpy(fit->best.parameters, fit->fitted.start, fit->fitted.count);
}

static json_t *series(const SwCase *times_of, int count, const double *values, size_t stride) {
  json_t *list = json_array();
  for (const double *value = values; value < values + count * stride; value += stride)
    json_array_append_new(list, sw_json_number(times_of ? sw_case_time(times_of, *value) : *value));
  return list;
}

// For the plot: the data, and the fitted case at closer times.
static PetscErrorCode add_curves(Fit *fit) {
  const SwObservations *data = &fit->data;
  const size_t each = fit->fitted.count + 1;
  double times[CURVE_POINTS];
  SwPrediction curve;
  json_t *columns = json_array();
  for (int i = 0; i < CURVE_POINTS; i++)
    times[i] = last_time(fit) - (last_time(fit) - fit->settings->time.start) * (1 - i / (CURVE_POINTS - 1.0));
  PetscCall(prepare_prediction(fit, CURVE_POINTS, times, &curve));
  PetscCall(predict(fit, fit->best.parameters, &curve));
  if (*curve.failure) curve.rows = 0;
  for (int n = 0; n < data->columns; n++)
    json_array_append_new(columns, json_pack("{so? so so}", "name", json_string(data->items[n].name), "measured",
                                             series(NULL, data->rows, data->items[n].values, 1), "fitted",
                                             series(NULL, curve.rows, curve.values + n * each, data->columns * each)));
  json_object_update_new(fit->study->findings,
                         json_pack("{so so so}", "measured_times", series(fit->settings, data->rows, data->times, 1),
                                   "fitted_times", series(fit->settings, curve.rows, times, 1), "columns", columns));
  return PETSC_SUCCESS;
}

static PetscErrorCode write_case(const Fit *fit, const char *folder) {
  SwCase *settings;
  char *text;
  PetscCall(sw_study_write(folder, fit->study->findings));
  PetscCall(sw_fitted_case(&fit->fitted, fit->settings, fit->best.parameters, NAN, &settings));
  PetscCall(sw_case_text(settings, (SwCaseCopies){0}, &text));
  PetscCall(sw_file_write_text(sw_path(folder, "fitted.yaml").text, text, false));
  PetscCall(PetscFree(text));
  return sw_case_destroy(&settings);
}

// The best run is made once more, for its warnings.
static PetscErrorCode conclude(Fit *fit, bool converged) {
  const char *folder = sw_option_text(fit->study->line, "-o").text;
  json_t *findings = fit->study->findings, *warnings = json_array();
  sw_study_clear_progress(fit->study);
  fit->prediction.is_watched = true;
  fit->prediction.most_evaluations = 0;
  PetscCall(predict(fit, fit->best.parameters, &fit->prediction));
  PetscCall(sw_estimates_report(&fit->squares, &fit->best, fit->fitted.names, &fit->pool, findings));
  if (!converged)
    sw_warn("unconverged_fit",
            "the search ended short of a minimum, after %d runs of which %d failed. Try other first "
            "values, bounds, or a smaller time.tolerance.",
            fit->runs, fit->failed_runs);
  for (const SwWarning *warning = sw_warnings(); warning; warning = warning->next)
    json_array_append_new(warnings,
                          json_pack("{ss so?}", "kind", warning->kind, "message", json_string(warning->message)));
  json_object_update_new(findings, json_pack("{so? sb si si so}", "case", json_string(fit->settings->name), "converged",
                                             converged, "runs", fit->runs, "failed_runs", fit->failed_runs, "warnings",
                                             warnings));
  if (!folder) return PETSC_SUCCESS;
  PetscCall(add_curves(fit));
  int code = PetscGlobalRank ? 0 : (int)write_case(fit, folder);
  PetscCallMPI(MPI_Bcast(&code, 1, MPI_INT, 0, PETSC_COMM_WORLD));
  return (PetscErrorCode)code;
}

static PetscErrorCode fit_case(Fit *fit) {
  const SwCommandLine *line = fit->study->line;
  bool converged;
  PetscCall(sw_case_load(line->operands[0], &line->for_case, &fit->settings));
  PetscCall(sw_fitted_read(line, fit->settings, &fit->pool, &fit->fitted));
  PetscCall(read_data(fit));
  PetscCall(pose(fit));
  PetscCall(sw_fit_point_evaluate(&fit->squares, &fit->best));
  if (isinf(fit->best.sum)) {
    sw_study_fail(fit->study, "The fit cannot start from the case's values. %s",
                  *fit->prediction.failure ? fit->prediction.failure
                                           : "A column, or its derivative, is not finite there.");
    return PETSC_SUCCESS;
  }
  PetscCall(sw_least_squares_solve(&fit->squares, &fit->pool, &fit->best, &converged));
  return conclude(fit, converged);
}

static PetscErrorCode investigate(SwStudy *study, int *status) {
  Fit fit = {.study = study};
  sw_source_keep_loaded(true);
  const PetscErrorCode code = fit_case(&fit);
  sw_source_keep_loaded(false);
  PetscCall(sw_pool_free(&fit.pool));
  PetscCall(sw_case_destroy(&fit.settings));
  return code;
}

static PetscErrorCode execute(const SwCommandLine *line, int *status) {
  return sw_study_conduct(&(SwStudyKind){investigate, sw_estimates_print}, line, status);
}

const SwCommand sw_fit_command = {
    .name = "fit",
    .operand = "CASE",
    .summary = "fit some parameters to measurements",
    .options = (const SwOption[]){{"-data", "FILE", "a CSV file with `time`, and columns of variables or diagnostics"},
                                  {"-vary", "NAMES", "the parameters, with any bounds: a,b=0:10; may be repeated"},
                                  SW_STUDY_OPTIONS,
                                  {"-strict", NULL, "exit with status 4 if there is a warning"},
                                  {0}},
    .reads_case = true,
    .execute = execute};
