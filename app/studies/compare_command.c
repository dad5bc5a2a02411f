// stepwell compare: error against cost for several schemes, and the cheapest run that meets a target.
#include "app/studies/accuracy/work_precision.h"
#include "physics/basics/warning.h"
#include "physics/system/system.h"

#include <strings.h>

// ---- Finding

// `auto` goes first: its cost sets the limit beyond which others are cut off.
static PetscErrorCode add_usual_schemes(SwSubject *subject, SwComparison *comparison) {
  static const char *const for_odes[] = {"auto", "tsit5", "dop853", "abm4", "rodas4", "radau3", "bdf4", NULL};
  static const char *const for_linear[] = {"auto",      "tsit5",  "rk4",   "tsrkc3", "etdrk5",
                                           "krogstad4", "ark436", "sbdf3", "bdf3",   NULL};
  static const char *const for_nonlinear[] = {"auto", "tsit5", "rk4", "tsrkc3", "bijl4", "rodas4", "bdf3", NULL};
  static const char *const for_mass[] = {"auto", "radau3", "bijl4", "rodas4", "bdf3", "bdf5", NULL};
  const SwSystem *system = subject->setup->system;
  const char *const *name = !sw_system_dm(system)                             ? for_odes
                            : sw_system_capabilities(system)->mass_times      ? for_mass
                            : sw_system_capabilities(system)->stiff_is_linear ? for_linear
                                                                              : for_nonlinear;
  for (; *name; name++) PetscCall(sw_subject_visit_quietly(subject, *name, sw_comparison_add_scheme, comparison));
  return PETSC_SUCCESS;
}

static const json_t *cheapest_run(const json_t *scheme, double target, const char *cost) {
  const json_t *run, *cheapest = NULL;
  size_t i;
  json_array_foreach(json_object_get(scheme, "runs"), i,
                     run) if (sw_json_real(run, "error", INFINITY) <= target &&
                              sw_json_real(run, cost, 0) < sw_json_real(cheapest, cost, INFINITY)) cheapest = run;
  return cheapest;
}

static json_t *options_of(const json_t *scheme, const json_t *run, double span) {
  const char *type = sw_json_text(scheme, *sw_json_text(scheme, "file") ? "file" : "name");
  if (sw_json_flag(scheme, "adaptive"))
    return json_sprintf("-ts_type %s -time.tolerance %g", type, sw_json_real(run, "tolerance", 0));
  return json_sprintf("-ts_type %s -time.step %.15g/%.0f", type, span, span / sw_json_real(run, "step", 0));
}

static void name_cheapest(const SwSubject *subject, double target, const char *cost) {
  json_t *findings = subject->study->findings, *scheme, *cheapest = NULL;
  size_t i;
  json_array_foreach(json_object_get(findings, "schemes"), i, scheme) {
    json_t *best = json_deep_copy(cheapest_run(scheme, target, cost));
    if (best) {
      json_object_set(best, "name", json_object_get(scheme, "name"));
      json_object_set_new(best, "options", options_of(scheme, best, subject->stepping.end - subject->stepping.start));
      if (sw_json_real(best, cost, 0) < sw_json_real(cheapest, cost, INFINITY)) cheapest = best;
    }
    json_object_set_new(scheme, "cheapest", best ? best : json_null());
  }
  json_object_set(findings, "cheapest", cheapest ? cheapest : json_null());
}

static PetscErrorCode read_options(const SwCommandLine *line, SwComparison *comparison) {
  const SwText cost = sw_option_text(line, "-cost");
  *comparison = (SwComparison){.budget = 30, .by_evaluations = cost.text && strcasecmp(cost.text, "evaluations") == 0};
  if (cost.text && !comparison->by_evaluations && strcasecmp(cost.text, "seconds") != 0)
    return sw_refuse(cost.place, "the cost is 'seconds' or 'evaluations', not '%s'", cost.text);
  PetscCall(sw_study_positive_option(line, "-target", &comparison->target));
  return sw_study_positive_option(line, "-budget", &comparison->budget);
}

static PetscErrorCode examine(SwSubject *subject) {
  SwComparison comparison;
  PetscCall(read_options(subject->study->line, &comparison));
  if (sw_has_noise(subject->setup->problem))
    return sw_refuse(subject->setup->problem->equations_place,
                     "compare needs an accurate solution, which noise does not allow. `stepwell converge -ts_type a,b` "
                     "gives each scheme's error along the same paths.");
  subject->stepping.set_by_model = false;
  PetscCall(sw_comparison_begin(subject, &comparison));
  if (!comparison.reference.finished) {
    sw_study_fail(subject->study, "there is nothing to compare with: the reference run %s at t = %g. %s",
                  *comparison.reference.failure ? "failed" : "was cut off",
                  sw_case_time(subject->setup->settings, comparison.reference.time),
                  *comparison.reference.failure ? comparison.reference.failure
                                                : "Give a larger -budget, or an earlier -time.end.");
    return PETSC_SUCCESS;
  }
  if (comparison.reference_error > comparison.target / 3)
    sw_warn("inexact_reference",
            "the reference is itself only good to about %.1e, so errors near the target of %g mean little. If the "
            "solution is chaotic, compare at an earlier -time.end.",
            comparison.reference_error, comparison.target);
  const char *cost = comparison.by_evaluations ? "rhs_evaluations" : "seconds";
  json_object_update_new(subject->study->findings,
                         json_pack("{sf ss ss so}", "target", comparison.target, "cost", cost, "reference",
                                   comparison.reference.scheme, "reference_error",
                                   sw_json_number(comparison.reference_error)));
  PetscCall(subject->schemes_named ? sw_subject_visit_named(subject, sw_comparison_add_scheme, &comparison)
                                   : add_usual_schemes(subject, &comparison));
  name_cheapest(subject, comparison.target, cost);
  return sw_measured_run_free(&comparison.reference);
}

static PetscErrorCode investigate(SwStudy *study, int *status) { return sw_subject_examine(study, examine, status); }

// ---- Printing

static SwCell title(const json_t *scheme) {
  SwCell cell;
  snprintf(cell.text, sizeof cell.text, "%.30s%s", sw_json_text(scheme, "name"),
           sw_json_flag(scheme, "adaptive") ? "" : ", fixed");
  return cell;
}

static void print_run(const char *label, const json_t *run) {
  const bool fixed = json_object_get(run, "step");
  printf("%-24s %-16s %9s %10s %9.0f %12.0f\n", label,
         sw_cell(run, fixed ? "step" : "tolerance", fixed ? "step %.3g" : "tol %.1e", "").text,
         sw_cell(run, "error", "%.2e", sw_json_text(run, "status")).text, sw_cell(run, "seconds", "%.3g", "").text,
         sw_json_real(run, "steps", 0), sw_json_real(run, "rhs_evaluations", 0));
}

// Of the runs with steps too long to give any answer, only the last is shown.
static void print_series(const json_t *scheme) {
  const json_t *runs = json_object_get(scheme, "runs");
  size_t first = 0;
  while (first + 1 < json_array_size(runs) && sw_json_real(json_array_get(runs, first + 1), "error", INFINITY) > 1e3 &&
         strcmp(sw_json_text(json_array_get(runs, first + 1), "status"), "cut off") != 0)
    first++;
  for (size_t i = first; i < json_array_size(runs); i++)
    print_run(i == first ? title(scheme).text : "", json_array_get(runs, i));
}

static void print_standing(const json_t *scheme, const char *cost, double least) {
  const json_t *best = json_object_get(scheme, "cheapest"), *runs = json_object_get(scheme, "runs");
  const json_t *last = json_array_get(runs, json_array_size(runs) - 1);
  const char *status = sw_json_text(last, "status");
  printf("  %-24s ", title(scheme).text);
  if (json_is_object(best)) printf("%6.2f\n", sw_json_real(best, cost, 0) / least);
  else if (strcmp(status, "finished") == 0) puts("never met it");
  else
    printf("%s%s%s\n", status, *sw_json_text(last, "failure") ? ": " : " as too slow", sw_json_text(last, "failure"));
}

static void print(const json_t *findings) {
  const json_t *schemes = json_object_get(findings, "schemes"), *cheapest = json_object_get(findings, "cheapest"),
               *scheme;
  const char *cost = sw_json_text(findings, "cost");
  const double target = sw_json_real(findings, "target", 0);
  size_t i;
  printf("%s: the largest error at the end, against ", sw_json_text(findings, "case"));
  if (strcmp(sw_json_text(findings, "reference"), "exact") == 0) puts("`exact`\n");
  else printf("a run good to about %.0e\n\n", sw_json_real(findings, "reference_error", INFINITY));
  printf("%-24s %-16s %9s %10s %9s %12s\n", "scheme", "setting", "error", "seconds", "steps", "evaluations");
  json_array_foreach(schemes, i, scheme) print_series(scheme);
  printf("\nRelative cost in %s of an error of %g:\n", strcmp(cost, "seconds") == 0 ? cost : "evaluations", target);
  json_array_foreach(schemes, i, scheme) print_standing(scheme, cost, sw_json_real(cheapest, cost, 1));
  if (json_is_object(cheapest)) printf("\nCheapest: %s\n", sw_json_text(cheapest, "options"));
  else puts("\nNo run met the target. Try a larger -target or -budget, or other schemes.");
}

static PetscErrorCode execute(const SwCommandLine *line, int *status) {
  return sw_study_conduct(&(SwStudyKind){investigate, print}, line, status);
}

const SwCommand sw_compare_command = {
    .name = "compare",
    .operand = "CASE",
    .summary = "set error against cost for the schemes in -ts_type a,b, and name the cheapest",
    .options =
        (const SwOption[]){{"-target", "ERROR", "the largest error to allow (1e-5 of the solution's size)"},
                           {"-cost", "MEASURE", "seconds (the default) or evaluations"},
                           {"-fixed", NULL, "try fixed steps with every scheme, not only those without an estimate"},
                           {"-budget", "SECONDS", "the most time for one run (30)"},
                           SW_STUDY_OPTIONS,
                           {0}},
    .reads_case = true,
    .execute = execute};
