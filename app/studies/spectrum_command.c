// stepwell spectrum: the Jacobian's eigenvalues, and the steps that they allow each scheme.
#include "app/case/load.h"
#include "app/studies/scheme_findings.h"
#include "app/studies/stiffness.h"
#include "app/studies/subject.h"
#include "physics/system/solved_fields.h"
#include "schemes/stepwell.h"

enum { MOST_VALUES = 8 };

// ---- One problem at one time

typedef struct {
  SwStability stability;
  TS problem; // tells which schemes apply
  json_t *findings;
} Examination;

static json_t *eigenvalue_list(const SwSpectrum *spectrum) {
  json_t *list = json_array();
  const int extra =
      spectrum->method == SW_BY_SYMBOL && spectrum->sample_count >= SW_MOST_SAMPLES ? spectrum->outline_count : 0;
  for (int i = 0; i < spectrum->sample_count + extra; i++) {
    const double complex value = i < extra ? spectrum->outline[i] : spectrum->sample[i - extra];
    json_array_append_new(list, json_pack("[ff]", creal(value), cimag(value)));
  }
  return list;
}

static PetscErrorCode add_limit(Examination *examination, const SwScheme *scheme, char *obstacle, size_t size) {
  bool applies, estimated;
  double step;
  PetscCall(sw_ts_scheme_applies(examination->problem, scheme, &applies, obstacle, size));
  if (!applies) return PETSC_SUCCESS;
  if (obstacle) *obstacle = '\0';
  PetscCall(sw_stability_step(&examination->stability, scheme, &step, &estimated));
  json_object_set_new(json_object_get(examination->findings, "max_step"), scheme->name, sw_json_number(step));
  if (estimated) json_array_append_new(json_object_get(examination->findings, "estimated"), json_string(scheme->name));
  return PETSC_SUCCESS;
}

// Gives a scheme a place in the figure.
static PetscErrorCode feature(SwSubject *subject, const SwStepping *stepping, const char *name, void *context) {
  Examination *examination = context;
  char obstacle[512] = "";
  SwStabilityRegion region;
  if (!stepping->scheme)
    return sw_refuse((SwPlace){.source = "-ts_type"},
                     "'%s' stands for no one set of coefficients here, so it has no region", name);
  if (!json_object_get(json_object_get(examination->findings, "max_step"), name))
    PetscCall(add_limit(examination, stepping->scheme, obstacle, sizeof obstacle));
  if (*obstacle) return sw_refuse((SwPlace){.source = "-ts_type"}, "%s", obstacle);
  sw_scheme_region(stepping->scheme, false, &region);
  json_t *entry = sw_region_findings(&region);
  json_object_set_new(entry, "name", json_string(name));
  sw_subject_add_scheme(subject, entry);
  return PETSC_SUCCESS;
}

static PetscErrorCode add_limits(SwSubject *subject, Examination *examination) {
  json_t *featured = json_object_get(subject->study->findings, "schemes");
  json_array_clear(featured);
  if (subject->schemes_named) return sw_subject_visit_named(subject, feature, examination);
  for (int i = 0; i < sw_catalogue_size(); i++) {
    sw_study_progress(subject->study, "the largest stable step of %s", sw_catalogue_entry(i)->name);
    PetscCall(add_limit(examination, sw_catalogue_entry(i), NULL, 0));
  }
  const SwCaseScheme own = subject->setup->settings->schemes[0];
  if (own.is_file || sw_catalogue_find(own.name.text)) PetscCall(sw_subject_visit_named(subject, feature, examination));
  for (const char *const *name = (const char *[]){"rk4", "forward_euler", NULL}; *name; name++)
    if (strcmp(*name, own.name.text) != 0) PetscCall(sw_subject_visit_quietly(subject, *name, feature, examination));
  return PETSC_SUCCESS;
}

static PetscErrorCode examine_state(SwSubject *subject, Examination *examination) {
  static const char *const methods[] = {
      [SW_BY_SYMBOL] = "symbol", [SW_BY_LAPACK] = "lapack", [SW_BY_ARNOLDI] = "arnoldi"};
  const SwLinearisation *linear = &examination->stability.linear;
  const SwSpectrum *spectrum;
  SwStiffness verdict;
  sw_study_progress(subject->study, "the eigenvalues");
  PetscCall(sw_stability_spectrum(&examination->stability, SW_WHOLE_RATE, &spectrum));
  if (isnan(spectrum->radius)) {
    sw_study_fail(subject->study,
                  "the Jacobian is not finite at t = %g, so it has no spectrum there. Try -at a later time.",
                  sw_case_time(subject->setup->settings, linear->time));
    return PETSC_SUCCESS;
  }
  sw_study_progress(subject->study, "a few explicit steps, to judge stiffness");
  PetscCall(sw_judge_stiffness(subject->setup, &subject->stepping, &examination->stability, &verdict));
  json_object_update_new(
      examination->findings,
      json_pack("{sf sI ss sf so so sb ss s{} s[] so}", "time", sw_case_time(subject->setup->settings, linear->time),
                "unknowns", (json_int_t)sw_system_size(linear->system), "method", methods[spectrum->method],
                "spectral_radius", spectrum->radius, "largest_real_part", sw_json_number(spectrum->growth),
                "stiffness_ratio", sw_json_number(spectrum->radius / spectrum->smallest), "stiff", verdict.stiff,
                "reason", verdict.reason, "max_step", "estimated", "eigenvalues", eigenvalue_list(spectrum)));
  return add_limits(subject, examination);
}

// The state at -at TIME, by the case's own scheme unless others are named. It is NULL if the run fails before.
static PetscErrorCode find_state(SwSubject *subject, double *time, Vec *state) {
  SwStepping stepping = subject->stepping;
  SwSchemeFile *file = NULL;
  SwSimulation *simulation;
  SwOutcome outcome;
  const SwCase *settings = subject->setup->settings;
  double asked = sw_case_time(settings, stepping.start);
  PetscCall(sw_option_real(subject->study->line, "-at", &asked));
  *time = sw_case_time(settings, asked);
  if (*time < stepping.start)
    return sw_refuse((SwPlace){.source = "-at"}, "%g is before the start, %g", asked,
                     sw_case_time(settings, stepping.start));
  PetscCall(sw_states_initial(subject->setup->states, state));
  PetscCall(sw_system_solve_initial(subject->setup->system, *state));
  if (*time == stepping.start) return PETSC_SUCCESS;
  if (!subject->schemes_named)
    PetscCall(sw_stepping_set_scheme(PETSC_COMM_WORLD, subject->setup->settings->schemes[0], &stepping, &file));
  stepping.end = *time;
  PetscCall(sw_simulation_create(subject->setup, &stepping, &simulation));
  for (outcome = sw_simulation_outcome(simulation);
       outcome == SW_ADVANCING && sw_simulation_time(simulation) < *time;) {
    sw_study_progress(subject->study, "advancing to %g: at %g", asked,
                      sw_case_time(settings, sw_simulation_time(simulation)));
    PetscCall(sw_simulation_step(simulation, *time, &outcome));
  }
  *time = sw_simulation_time(simulation);
  PetscCall(outcome == SW_FAILED ? VecDestroy(state) : VecCopy(sw_simulation_state(simulation), *state));
  if (!*state)
    sw_study_fail(subject->study, "the run to -at failed at t = %g: %s", sw_case_time(settings, *time),
                  sw_simulation_failure(simulation));
  PetscCall(sw_simulation_destroy(&simulation));
  return sw_scheme_file_destroy(&file);
}

static PetscErrorCode examine_problem(SwSubject *subject, json_t *findings) {
  SwSystem *system = subject->setup->system;
  Examination examination = {
      .stability = {.linear = {.system = system, .quantity = SW_WHOLE_RATE}, .effort = SW_THOROUGH},
      .findings = findings};
  SwLinearisation *linear = &examination.stability.linear;
  if (sw_system_capabilities(system)->mass_times)
    return sw_refuse(sw_system_problem(system)->equations_place,
                     "spectrum cannot examine these equations: they have a mass operator that no transform inverts, or "
                     "constraints that are solved with the steps. `stepwell compare` shows which schemes suit them.");
  PetscCall(find_state(subject, &linear->time, &linear->state));
  if (!linear->state) return PETSC_SUCCESS;
  PetscCall(TSCreate(sw_system_comm(system), &examination.problem));
  if (sw_system_dm(system)) PetscCall(TSSetDM(examination.problem, sw_system_dm(system)));
  PetscCall(TSSetSolution(examination.problem, linear->state));
  PetscCall(sw_capabilities_attach(examination.problem, sw_system_capabilities(system)));
  PetscCall(examine_state(subject, &examination));
  PetscCall(sw_stability_free(&examination.stability));
  PetscCall(TSDestroy(&examination.problem));
  return VecDestroy(&linear->state);
}

// ---- Several values of one key

static PetscErrorCode examine_value(SwSubject subject, const char *key, const char *value, json_t *variants) {
  SwCase *settings;
  json_t *findings = json_pack("{so}", "label", json_sprintf("%s = %s", key, value));
  json_array_append_new(variants, findings);
  PetscCall(sw_case_vary(subject.setup->settings, 1, &(SwArgument){key, value}, &settings));
  PetscErrorCode code = sw_setup_create(PETSC_COMM_WORLD, settings, &subject.setup);
  if (!code) {
    subject.stepping = sw_stepping_of_case(subject.setup->settings);
    code = examine_problem(&subject, findings);
    if (code && code != PETSC_ERR_USER_INPUT) return code;
    PetscCall(sw_setup_destroy(&subject.setup));
  }
  PetscCall(sw_case_destroy(&settings));
  return code;
}

// A key without a dot names a parameter.
static PetscErrorCode examine_values(SwSubject *subject, SwText list, json_t *variants) {
  const char *equals = strchr(list.text, '=');
  char key[160], value[160];
  if (!equals || equals == list.text || !equals[1] || strlen(list.text) > 140)
    return sw_refuse(list.place, "give a parameter or a dotted key, and its values, as in diffusivity=0.01,0.1");
  const int length = (int)(equals - list.text);
  snprintf(key, sizeof key, "%s%.*s", memchr(list.text, '.', length) ? "" : "parameters.", length, list.text);
  for (const char *rest = equals; *rest && !subject->study->failed; rest += 1 + strlen(value)) {
    if (json_array_size(variants) == MOST_VALUES) return sw_refuse(list.place, "give at most %d values", MOST_VALUES);
    snprintf(value, sizeof value, "%.*s", (int)strcspn(rest + 1, ","), rest + 1);
    PetscCall(examine_value(*subject, key, value, variants));
  }
  return PETSC_SUCCESS;
}

// The top level holds the findings for the case as it stands, or for the first of the values.
static PetscErrorCode examine(SwSubject *subject) {
  const SwText list = sw_option_text(subject->study->line, "-vary");
  json_t *findings = subject->study->findings;
  subject->stepping.set_by_model = false;
  json_object_set_new(findings, "step", sw_json_number(subject->stepping.adaptive ? NAN : subject->stepping.step));
  if (!list.text) return examine_problem(subject, findings);
  json_t *variants = json_array();
  json_object_set_new(findings, "variants", variants);
  PetscCall(examine_values(subject, list, variants));
  json_object_update(findings, json_array_get(variants, 0));
  return PETSC_SUCCESS;
}

static PetscErrorCode investigate(SwStudy *study, int *status) { return sw_subject_examine(study, examine, status); }

// ---- Printing

static bool is_estimated(const json_t *findings, const char *name) {
  const json_t *entry;
  size_t i;
  json_array_foreach(json_object_get(findings, "estimated"), i,
                     entry) if (strcmp(json_string_value(entry), name) == 0) return true;
  return false;
}

static void print_limits(const json_t *findings) {
  json_t *limits = json_object_get(findings, "max_step"), *limit;
  const char *name;
  int column = 0;
  puts("\nLargest stable step (0: none is stable)");
  json_object_foreach(limits, name, limit) {
    SwCell cell = {"any"};
    if (json_is_number(limit))
      snprintf(cell.text, sizeof cell.text, "%.4g", sw_safe_digits(json_number_value(limit), 4));
    printf("  %-23s%c%-*s", name, is_estimated(findings, name) ? '~' : ' ', column % 3 == 2 ? 0 : 10, cell.text);
    if (++column % 3 == 0) putchar('\n');
  }
  if (column % 3) putchar('\n');
  if (json_array_size(json_object_get(findings, "estimated")))
    puts("~ marks an estimate: the scheme's stability does not follow from these eigenvalues alone.");
}

static void print_problem(const char *name, const json_t *findings) {
  const char *method = sw_json_text(findings, "method"), *label = sw_json_text(findings, "label");
  printf("%s%s%s at t = %g: %.0f unknowns, eigenvalues %s\n\n", name, *label ? " with " : "", label,
         sw_json_real(findings, "time", 0), sw_json_real(findings, "unknowns", 0),
         strcmp(method, "symbol") == 0   ? "from the Fourier symbol"
         : strcmp(method, "lapack") == 0 ? "by LAPACK"
                                         : "estimated by Arnoldi's method");
  printf("  spectral radius    %.6g\n", sw_json_real(findings, "spectral_radius", 0));
  printf("  largest real part  %s\n", sw_cell(findings, "largest_real_part", "%.6g", "unknown").text);
  printf("  stiffness ratio    %s\n", sw_cell(findings, "stiffness_ratio", "%.4g", "unknown").text);
  printf("  %-18s %s\n", sw_json_flag(findings, "stiff") ? "stiff" : "not stiff", sw_json_text(findings, "reason"));
  print_limits(findings);
}

static void print(const json_t *findings) {
  const json_t *variants = json_object_get(findings, "variants"), *variant;
  size_t i;
  if (!variants) print_problem(sw_json_text(findings, "case"), findings);
  json_array_foreach(variants, i, variant) {
    if (i) putchar('\n');
    print_problem(sw_json_text(findings, "case"), variant);
  }
}

static PetscErrorCode execute(const SwCommandLine *line, int *status) {
  return sw_study_conduct(&(SwStudyKind){investigate, print}, line, status);
}

const SwCommand sw_spectrum_command = {
    .name = "spectrum",
    .operand = "CASE",
    .summary = "find the Jacobian's eigenvalues, the stiffness, and each scheme's largest stable step",
    .options = (const SwOption[]){{"-at", "TIME", "run to this time first"},
                                  {"-vary", "KEY=A,B", "repeat for several values of a parameter or a dotted key"},
                                  SW_STUDY_OPTIONS,
                                  {0}},
    .reads_case = true,
    .execute = execute};
