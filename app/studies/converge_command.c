// stepwell converge: the order that schemes show on a case, in time or in space.
#include "app/studies/accuracy/refinement.h"
#include "physics/basics/methods.h"
#include "physics/system/system.h"
#include "schemes/analysis/characteristic.h"

static const char *const refinement_names[] = {
    [SW_REFINE_TIME] = "time", [SW_REFINE_ONE_STEP] = "local", [SW_REFINE_SPACE] = "space"};

// ---- Finding

static const char *kind_name(const SwRefinementSequence *sequence, SwRefinement refinement, SwLevelKind kind) {
  switch (kind) {
  case SW_FITTED: return "fitted";
  case SW_TOO_COARSE: return "too coarse";
  case SW_UNSTABLE: return "unstable";
  case SW_IRREGULAR: return "irregular";
  case SW_AT_FLOOR: break;
  }
  if (refinement == SW_REFINE_SPACE) return "time error floor";
  return sequence->against_exact && sequence->spatial_error > 0 ? "spatial error floor" : "round-off floor";
}

static double strong_order(const SwSystem *system, const SwScheme *scheme) {
  const SwNoise *noise = &sw_system_capabilities(system)->noise;
  return noise->is_additive || (noise->commutes && scheme->noise != SW_MARUYAMA) ? 1 : 0.5;
}

static double expected_order(const SwSubject *subject, const SwScheme *scheme, SwRefinement refinement) {
  const SwSystem *system = subject->setup->system;
  if (refinement == SW_REFINE_SPACE && scheme && sw_scheme_is_compact(scheme)) return scheme->order;
  if (refinement == SW_REFINE_SPACE)
    return sw_system_facts(system)->finite_differences ? sw_order_in_space(&sw_system_mesh(system)->grid) : NAN;
  if (scheme && sw_has_noise(subject->setup->problem)) return strong_order(system, scheme);
  return scheme ? scheme->order + (refinement == SW_REFINE_ONE_STEP) : NAN;
}

// "steps" and "errors" hold the runs that have an error; "runs" holds all.
static void add_runs(const SwRefinementSequence *sequence, SwRefinement refinement, json_t *entry) {
  json_t *steps = json_array(), *errors = json_array(), *runs = json_array();
  for (int i = 0; i < sequence->series.count; i++) {
    const double error = sequence->series.errors[i];
    const SwLevelKind kind = sequence->fit.kinds[i];
    const bool comparable = i > 0 && kind != SW_UNSTABLE && sequence->fit.kinds[i - 1] != SW_UNSTABLE;
    json_array_append_new(runs,
                          json_pack("{so sI so so ss}", "step", sw_json_number(sequence->levels[i].step), "count",
                                    (json_int_t)sequence->levels[i].count, "error", sw_json_number(error), "order",
                                    sw_json_number(comparable ? log2(sequence->series.errors[i - 1] / error) : NAN),
                                    "status", kind_name(sequence, refinement, kind)));
    if (!isfinite(error)) continue;
    json_array_append_new(steps, sw_json_number(sequence->levels[i].step));
    json_array_append_new(errors, json_real(error));
  }
  json_object_update_new(entry, json_pack("{so so so}", "steps", steps, "errors", errors, "runs", runs));
}

static PetscErrorCode observe_order(SwSubject *subject, const SwStepping *stepping, const char *name, void *context) {
  const SwRefinementPlan *plan = context;
  SwRefinementSequence sequence;
  if (plan->refinement == SW_REFINE_ONE_STEP && stepping->scheme && stepping->scheme->multistep.steps > 1)
    return sw_refuse((SwPlace){.source = "-local"},
                     "the first step of %s is that of its starting method, so its own local error cannot be seen",
                     name);
  PetscCall(sw_refine(subject, stepping, plan, &sequence));
  json_t *entry = json_pack("{ss so so sb sb ss so}", "name", sequence.scheme ? sequence.scheme->name : name, "order",
                            sw_json_number(sequence.fit.order), "expected_order",
                            sw_json_number(expected_order(subject, sequence.scheme, plan->refinement)), "settled",
                            sequence.fit.settled, "cut_off", sequence.cut_off, "reference",
                            sequence.against_exact ? "exact" : "finer run", "spatial_error",
                            sw_json_number(sequence.spatial_error > 0 ? sequence.spatial_error : NAN));
  add_runs(&sequence, plan->refinement, entry);
  sw_subject_add_scheme(subject, entry);
  return PETSC_SUCCESS;
}

static PetscErrorCode examine(SwSubject *subject) {
  const SwCommandLine *line = subject->study->line;
  const bool space = sw_option_given(line, "-space"), local = sw_option_given(line, "-local");
  SwRefinementPlan plan = {.refinement = space ? SW_REFINE_SPACE : local ? SW_REFINE_ONE_STEP : SW_REFINE_TIME};
  if (space && local) return sw_refuse((SwPlace){.source = "-local"}, "give -space or -local, not both");
  if ((space || local) && sw_has_noise(subject->setup->problem))
    return sw_refuse((SwPlace){.source = space ? "-space" : "-local"},
                     "with noise, only the order in time of whole runs can be observed");
  if (space && !sw_system_dm(subject->setup->system))
    return sw_refuse((SwPlace){.source = "-space"}, "this case has no grid to refine");
  PetscCall(sw_option_integer(line, "-levels", 2, SW_MOST_REFINEMENTS - 1, &plan.levels));
  plan.seconds = 30;
  PetscCall(sw_study_positive_option(line, "-budget", &plan.seconds));
  json_object_set_new(subject->study->findings, "refinement", json_string(refinement_names[plan.refinement]));
  if (space && subject->setup->problem->law) json_object_set_new(subject->study->findings, "norm", json_string("L1"));
  if (!space) return sw_subject_visit_named(subject, observe_order, &plan);

  // The case's own scheme may be of low order, and would then take for ever to meet a tight tolerance.
  const SwScheme *own = sw_catalogue_find(subject->setup->settings->schemes[0].name.text);
  subject->stepping.set_by_model = subject->setup->problem->law != NULL;
  if (subject->schemes_named || (own && sw_scheme_is_compact(own)))
    return sw_subject_visit_named(subject, observe_order, &plan);
  return observe_order(subject, &subject->stepping, "auto", &plan);
}

static PetscErrorCode investigate(SwStudy *study, int *status) { return sw_subject_examine(study, examine, status); }

// ---- Printing

static void print_verdict(const json_t *scheme, bool space) {
  const json_t *runs = json_object_get(scheme, "runs");
  const double order = sw_json_real(scheme, "order", NAN), expected = sw_json_real(scheme, "expected_order", NAN);
  if (isnan(order) && strstr(sw_json_text(json_array_get(runs, json_array_size(runs) - 1), "status"), "floor"))
    printf("  No order shows: the error is at its floor %s.%s\n",
           strstr(sw_json_text(json_array_get(runs, 0), "status"), "floor") ? "from the start"
                                                                            : "before it has fallen steadily",
           space ? "" : " Try a longer step or a later end.");
  else if (isnan(order))
    puts("  No order shows: the error does not fall steadily. If the solution is chaotic, try an earlier -time.end.");
  else
    printf("  Observed order %.2f%s%s\n", order, sw_cell(scheme, "expected_order", ", nominal %g", "").text,
           sw_json_flag(scheme, "settled") ? "." : ". It had not settled.");
  if (order < expected - 0.5 && sw_json_flag(scheme, "settled"))
    puts(space ? "  Boundaries, upwinding and kinks in the solution all lower the order."
               : "  Stiffness, or a solution that is not smooth, can lower the order.");
  if (sw_json_real(scheme, "spatial_error", 0) > 0)
    printf("  The grid's own error against `exact` is %.2e, which no shorter step lowers.\n",
           sw_json_real(scheme, "spatial_error", 0));
  if (sw_json_flag(scheme, "cut_off"))
    puts("  Finer runs were cut off for time or memory; -budget SECONDS allows more time.");
}

static void print(const json_t *findings) {
  const char *refinement = sw_json_text(findings, "refinement");
  const bool space = strcmp(refinement, "space") == 0;
  const json_t *scheme, *run;
  size_t i, j;
  json_array_foreach(json_object_get(findings, "schemes"), i, scheme) {
    printf("%s%s on %s: %s against %s\n", i ? "\n" : "", sw_json_text(scheme, "name"), sw_json_text(findings, "case"),
           strcmp(refinement, "local") == 0    ? "the error of one step"
           : json_object_get(findings, "norm") ? "the mean error (L1)"
                                               : "the largest error",
           strcmp(sw_json_text(scheme, "reference"), "exact") == 0 ? "`exact`" : "the next finer run");
    printf("  %8s %11s %13s %6s\n", space ? "points" : "steps", space ? "spacing" : "step", "error", "order");
    json_array_foreach(json_object_get(scheme, "runs"), j, run)
        printf("  %8s %11s %13s %6s  %s\n", sw_cell(run, "count", "%.0f", "").text,
               sw_cell(run, "step", "%.4g", "-").text, sw_cell(run, "error", "%.6e", "failed").text,
               sw_cell(run, "order", "%.2f", "").text, sw_json_text(run, "status"));
    print_verdict(scheme, space);
  }
}

static PetscErrorCode execute(const SwCommandLine *line, int *status) {
  return sw_study_conduct(&(SwStudyKind){investigate, print}, line, status);
}

const SwCommand sw_converge_command = {
    .name = "converge",
    .operand = "CASE",
    .summary = "observe the order of the schemes in -ts_type a,b by halving the step",
    .options = (const SwOption[]){{"-space", NULL, "halve the grid spacing instead"},
                                  {"-local", NULL, "observe the error of a single step"},
                                  {"-levels", "N", "take so many resolutions; by default, until the order settles"},
                                  {"-budget", "SECONDS", "the most time for one scheme (30)"},
                                  SW_STUDY_OPTIONS,
                                  {0}},
    .reads_case = true,
    .execute = execute};
