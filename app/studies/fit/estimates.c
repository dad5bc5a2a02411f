// The covariance is σ² (JᵀJ)⁻¹, with σ² the sum of squares over the degrees of freedom (Seber and Wild 1989, 2.1).
#include "app/studies/fit/estimates.h"

#include "app/studies/study.h"
#include "physics/basics/warning.h"

static const double least_share = 1e-4, most_correlation = 0.999;

static bool is_undetermined(const SwLinearFit *fit, int count, int k) {
  return fit->undetermined[k * count + k] > least_share;
}

static double correlation(const SwLinearFit *fit, int count, int j, int k) {
  if (is_undetermined(fit, count, j) || is_undetermined(fit, count, k)) return NAN;
  return fit->covariance[j * count + k] / sqrt(fit->covariance[j * count + j]) / sqrt(fit->covariance[k * count + k]);
}

// Each group of parameters that can change together unseen, once.
static PetscErrorCode report_groups(const SwLinearFit *fit, int count, const char *const *names, SwPool *pool,
                                    json_t *groups) {
  bool *is_told;
  PetscCall(SW_POOL_NEW(pool, (size_t)count, &is_told));
  for (int j = 0; j < count; j++) {
    if (is_told[j] || fit->is_at_bound[j] || !is_undetermined(fit, count, j)) continue;
    json_t *group = json_array();
    const char *list = NULL;
    for (int k = 0; k < count; k++) {
      if (fabs(fit->undetermined[j * count + k]) <= least_share || !is_undetermined(fit, count, k)) continue;
      is_told[k] = true;
      json_array_append_new(group, json_string(names[k]));
      PetscCall(sw_pool_print(pool, &list, "%s%s%s", list ? list : "", list ? " and " : "", names[k]));
    }
    if (json_array_size(group) == 1)
      sw_warn("undetermined", "the data do not depend on %s, so they cannot fix it.", list);
    else
      sw_warn("undetermined",
              "the data cannot tell %s apart: other values of them fit as well. Leave one out of -vary, "
              "or measure something else.",
              list);
    json_array_append_new(groups, group);
  }
  return PETSC_SUCCESS;
}

static json_t *report_correlations(const SwLinearFit *fit, int count, const char *const *names, int j) {
  json_t *row = json_object();
  for (int k = 0; k < count; k++) {
    const double value = correlation(fit, count, j, k);
    if (k != j) json_object_set_new(row, names[k], sw_json_number(value));
    if (k > j && fabs(value) > most_correlation)
      sw_warn("correlated", "the data can hardly tell %s and %s apart: their correlation is %.5f.", names[j], names[k],
              value);
  }
  return row;
}

PetscErrorCode sw_estimates_report(const SwLeastSquares *problem, const SwFitPoint *best, const char *const *names,
                                   SwPool *pool, json_t *findings) {
  const int count = problem->parameters;
  json_t *parameters = json_object(), *groups = json_array();
  SwLinearFit fit;
  PetscCall(sw_linear_fit(problem, best, pool, &fit));
  const int freedom = problem->residuals - fit.rank;
  const double variance = freedom ? best->sum / freedom : NAN;
  PetscCall(report_groups(&fit, count, names, pool, groups));
  for (int k = 0; k < count; k++) {
    const double error = is_undetermined(&fit, count, k) ? NAN : sqrt(variance * fit.covariance[k * count + k]);
    json_object_set_new(parameters, names[k],
                        json_pack("{sf so sb so}", "value", best->parameters[k], "standard_error",
                                  sw_json_number(error), "at_bound", fit.is_at_bound[k], "correlations",
                                  report_correlations(&fit, count, names, k)));
  }
  json_object_update_new(findings, json_pack("{so so sf si si so}", "parameters", parameters, "undetermined", groups,
                                             "residual", sqrt(best->sum), "values", problem->residuals,
                                             "degrees_of_freedom", freedom, "scatter", sw_json_number(sqrt(variance))));
  return PETSC_SUCCESS;
}

void sw_estimates_print(const json_t *findings) {
  const char *name;
  json_t *entry;
  printf("%-16s %16s %16s\n", "parameter", "value", "standard error");
  json_object_foreach(json_object_get(findings, "parameters"), name, entry) {
    const char *otherwise = sw_json_flag(entry, "at_bound") ? "at its bound" : "undetermined";
    printf("%-16s %16s %16s\n", name, sw_cell(entry, "value", "%.7g", "").text,
           sw_cell(entry, "standard_error", "%.3g", otherwise).text);
  }
  printf("\nThe residual is %.6g over %.0f values, after %.0f runs.\n", sw_json_real(findings, "residual", NAN),
         sw_json_real(findings, "values", NAN), sw_json_real(findings, "runs", NAN));
}
