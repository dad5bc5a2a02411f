// Case files and their overrides, read and built as the program does.
#include "app/case/case_text.h"
#include "app/case/load.h"
#include "app/cli/command_line.h"
#include "app/setup/setup.h"
#include "physics/system/system.h"
#include "tests/unit/support/harness.h"

#include <unistd.h>

#define MODEL "model: advection_diffusion\n"
#define GRID "grid: {x: [0, 1], points: 8, periodic: true}\n"
#define INITIAL "initial: {u: 0}\n"
#define TIME "time: {end: 1}\n"
#define VALID MODEL GRID INITIAL TIME

// Reads the bytes as a file, under options that are separated by spaces.
static PetscErrorCode load_bytes(const char *bytes, size_t size, const char *options, SwCase **settings) {
  char path[] = "/tmp/stepwell-case-XXXXXX", words[256], *argv[32] = {"stepwell", path};
  int argc = 2;
  SwInvocation invocation;
  const int file = mkstemp(path);
  assert_int_equal(write(file, bytes, size), size);
  close(file);
  snprintf(words, sizeof words, "%s", options);
  for (char *word = strtok(words, " "); word; word = strtok(NULL, " ")) argv[argc++] = word;
  assert_true(sw_invocation_read(argc, argv, &invocation));
  assert_ok(PetscOptionsClear(NULL));
  for (int i = 0; i < invocation.line.for_case.petsc.count; i++)
    assert_ok(PetscOptionsSetValue(NULL, invocation.line.for_case.petsc.items[i].name,
                                   invocation.line.for_case.petsc.items[i].value));
  const PetscErrorCode code = sw_case_load(path, &invocation.line.for_case, settings);
  sw_invocation_free(&invocation);
  unlink(path);
  return code;
}

static SwCase *load(const char *text, const char *options) {
  SwCase *settings;
  assert_ok(load_bytes(text, strlen(text), options, &settings));
  return settings;
}

static PetscErrorCode build(const char *text) {
  SwCase *settings;
  SwSetup *setup = NULL;
  Vec state = NULL;
  PetscErrorCode code = load_bytes(text, strlen(text), "", &settings);
  if (!code) code = sw_setup_create(PETSC_COMM_WORLD, settings, &setup);
  if (!code) code = sw_states_initial(setup->states, &state);
  assert_ok(VecDestroy(&state));
  assert_ok(sw_setup_destroy(&setup));
  assert_ok(sw_case_destroy(&settings));
  return code;
}

static void mistakes_are_named_at_their_place(void **state) {
  static const char *const cases[][2] = {
      {"", "the file is empty"},
      {"- a\n- b\n", "a case must be a map"},
      {VALID "ouput: {every: 1}\n", ":5:1: unknown key 'ouput' in a case. Did you mean 'output'?"},
      {VALID "time: {end: 2}\n", ":5:1: 'time' is repeated"},
      {VALID "Time: {end: 2}\n", ":5:1: 'Time' is repeated"},
      {VALID "format_version: 2\n", "newer stepwell"},
      {"```yaml\n" VALID "```\n", "Markdown fence"},
      {VALID "---\n" VALID, "second YAML document"},
      {VALID "output:\n\tevery: 1\n", "tabs"},
      {VALID "output: {every:1}\n", "needs a space after its colon"},
      {VALID "output: {every: 0,5}\n", "decimals with a point"},
      {VALID "output: {every: 1e-12}\n", "the limit is"},
      {VALID "output: {every: 1, times: [1]}\n", "not both"},
      {VALID "stop_when: [u > 1\n", "not valid YAML"},
      {VALID "equations: [dt(u) = 0]\n", "either a model or equations"},
      {VALID "boundary: {x_min: u = 0}\n", "x axis is periodic"},
      {VALID "parameters: {difusivity: 1}\n", ":5:14: unknown parameter 'difusivity'"},
      {VALID "parameters: {velocity: 1, Velocity: 2}\n", "repeats the parameter"},
      {VALID "parameters: {velocity: [1, 2]}\n", "the grid is 1-D"},
      {VALID "parameters: {diffusivity: [1, 2]}\n", "must be one number"},
      {VALID "exact: {w: 0}\n", "unknown field 'w'"},
      {VALID "diagnostics: {\"a,b\": u}\n", "cannot head a column"},
      {VALID "options: -ksp_tpye cg\n", ":5:10: unknown option '-ksp_tpye'"},
      {VALID "options: -log_view\n", "on the command line"},
      {"model: grey_scott\n" GRID INITIAL TIME, ":1:8: unknown model 'grey_scott'. Did you mean 'gray_scott'?"},
      {"model: gray_scott\n" GRID INITIAL TIME, "'v' has no initial value"},
      {"model: wave\ngrid: {x: [0, 1], y: [0, 1], points: 8}\n" INITIAL TIME, "1-D only"},
      {"model: pursuit\nparameters: {runners: 2.5}\n" TIME, "whole number"},
      {"model: pursuit\nparameters: {runners: 1}\n" TIME, "at least 2"},
      {GRID INITIAL TIME, "nothing to solve"},
      {MODEL INITIAL TIME, "needs a grid"},
      {MODEL GRID INITIAL "time: {end: .nan}\n", "finite"},
      {MODEL GRID INITIAL "time: {start: 1e20, end: 2e20, step: 1}\n", "round-off"},
      {MODEL GRID INITIAL "time: {end: 1, tolerance: 1e6}\n", "allows any answer"},
      {MODEL GRID INITIAL "time: {end: 1, atol: {w: 1}}\n", "unknown field 'w'"},
      {MODEL GRID TIME "initial: {u: 1/(x - 0.25)}\n", ":4:14: the initial value of u is not finite at x = 0.25"},
      {MODEL GRID TIME "initial: {u: 0, U: 1}\n", "twice"},
      {MODEL INITIAL TIME "grid: {x: [1, 0], points: 8}\n", "from a lower end"},
      {MODEL INITIAL TIME "grid: {x: [0, 1], r: [0, 1], points: 8}\n", "set grid.geometry"},
      {MODEL INITIAL TIME "grid: {x: [0, 1], points: 8.5}\n", "whole number"},
      {MODEL INITIAL TIME "grid: {x: [0, 1], points: [8, 8]}\n", "2 counts"},
      {MODEL INITIAL TIME "grid: {x: [0, 1], points: 8, order: 3}\n", "2, 4, 6 or 8"},
      {MODEL INITIAL TIME "grid: {x: [0, 1], y: [0, 1], z: [0, 1], points: 1e7}\n", "too large for the"}};
  assert_ok(build(VALID));
  assert_ok(build(VALID "options: -pc_type lu -pc_factor_mat_solver_type petsc\n"));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) assert_refused(build(cases[i][0]), cases[i][1]);
}

static void input_past_a_limit_is_refused(void **state) {
  enum { SIZE = 9 << 20 };
  char *text = calloc(SIZE + 1, 1);
  assert_refused(build(memset(text, '[', 5000)), "limit of 32 levels");
  int length = sprintf(text, "a0: &a0 [1, 1]\n");
  for (int i = 1; i < 30; i++) length += sprintf(text + length, "a%d: &a%d [*a%d, *a%d]\n", i, i, i - 1, i - 1);
  assert_refused(build(text), "aliases expanded");
  assert_refused(build(memset(text, '#', SIZE)), "limit of 8 MB");
  free(text);
}

static void assert_same_case(SwCase *one, SwCase *other) {
  char *texts[2];
  assert_ok(sw_case_text(one, (SwCaseCopies){0}, &texts[0]));
  assert_ok(sw_case_text(other, (SwCaseCopies){0}, &texts[1]));
  assert_string_equal(texts[0], texts[1]);
  assert_ok(PetscFree(texts[0]) || PetscFree(texts[1]) || sw_case_destroy(&one) || sw_case_destroy(&other));
}

static void a_file_reads_the_same_however_it_was_saved(void **state) {
  const char *clean = VALID;
  assert_same_case(load(clean, ""), load("\xEF\xBB\xBF" VALID, ""));
  assert_same_case(load(clean, ""), load("# caf\xE9\r\n" MODEL GRID "initial:\r\n  u:\xC2\xA0"
                                         "0\r" TIME "\x1A",
                                         ""));
  for (int big_endian = 0; big_endian < 2; big_endian++) {
    char wide[512] = {0};
    SwCase *settings;
    wide[big_endian] = '\xFF', wide[!big_endian] = '\xFE';
    for (size_t i = 0; clean[i]; i++) wide[2 + 2 * i + big_endian] = clean[i];
    assert_ok(load_bytes(wide, 2 + 2 * strlen(clean), "", &settings));
    assert_same_case(load(clean, ""), settings);
  }
}

static void our_names_ignore_letter_case(void **state) {
  SwCase *settings = load("Model: Gray_Scott\nPARAMETERS: {du: 3}\nGrid: {X: [0, 2], Points: 8, Periodic: True}\n"
                          "Initial: {U: 1, V: 0}\nTime: {End: 4}\nScheme: RK4\n",
                          "-PARAMETERS.DU 5");
  SwSetup *setup;
  assert_ok(sw_setup_create(PETSC_COMM_WORLD, settings, &setup));
  double diffusivity;
  assert_ok(sw_formula_number(setup->problem->scope, (SwText){.text = "Du"}, &diffusivity));
  assert_near(diffusivity, 5, 0);
  assert_near(settings->time.end, 4, 0);
  assert_string_equal(settings->schemes[0].name.text, "rk4");
  assert_ok(sw_setup_destroy(&setup) || sw_case_destroy(&settings));
}

static void users_names_keep_their_letter_case(void **state) {
  SwCase *settings = load("equations: [dt(y) = k - K]\nparameters: {k: 1, K: 2*k}\n" TIME, "-parameters.k 4");
  assert_near(settings->parameters.items[0].value, 4, 0);
  assert_near(settings->parameters.items[1].value, 8, 0);
  assert_ok(sw_case_destroy(&settings));
}

static void formulas_keep_their_commas_inside_braces(void **state) {
  SwCase *settings = load(MODEL GRID "initial: {u: max(0, min(x,1))}\ntime: {end: max(1, 2), step: 1/4}\n", "");
  assert_string_equal(settings->initial[0].formula.text, "max(0, min(x,1))");
  assert_near(settings->time.end * settings->time.step, 0.5, 0);
  assert_ok(sw_case_destroy(&settings));
}

static void the_latest_word_on_steps_wins_and_is_stored(void **state) {
  static const struct {
    const char *keys, *options;
    bool adaptive;
    double step, rtol, atol;
  } rows[] = {{"}", "", true, 0, 1e-6, 1e-6},
              {", step: 0.1}", "", false, 0.1, 1e-6, 1e-6},
              {", step: 0.1, tolerance: 1e-3}", "", true, 0.1, 1e-3, 1e-3},
              {", step: 0.1, tolerance: 1e-3}", "-ts_adapt_type none", false, 0.1, 1e-6, 1e-6},
              {", tolerance: 1e-3}", "-ts_dt 0.2", false, 0.2, 1e-6, 1e-6},
              {", tolerance: 1e-3}", "-ts_time_step 0.2 -ts_rtol 1e-4", true, 0.2, 1e-4, 1e-4},
              {", step: 0.1}", "-time.tolerance 1e-4", true, 0.1, 1e-4, 1e-4},
              {", step: 0.1}", "-ts_adapt_type richardson", true, 0.1, 1e-6, 1e-6},
              {", rtol: 1e-3, atol: 1e-9}", "-ts_rtol 1e-4", true, 0, 1e-4, 1e-9},
              {", rtol: 1e-3, atol: 1e-9}", "-time.tolerance 1e-4", true, 0, 1e-4, 1e-4},
              {"}\noptions: -ts_adapt_type model", "-ts_dt 0.2", false, 0.2, 1e-6, 1e-6},
              {"}\noptions: -ts_dt 0.3", "", false, 0.3, 1e-6, 1e-6}};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(rows); i++) {
    char text[256], *stored;
    snprintf(text, sizeof text, MODEL GRID INITIAL "time: {end: 1%s\n", rows[i].keys);
    SwCase *settings = load(text, rows[i].options);
    assert_ok(sw_case_text(settings, (SwCaseCopies){0}, &stored));
    SwCase *both[] = {settings, load(stored, "")};
    for (int k = 0; k < 2; k++) {
      assert_int_equal(both[k]->time.adaptive, rows[i].adaptive);
      assert_near(both[k]->time.step, rows[i].step, 0);
      assert_near(both[k]->time.rtol, rows[i].rtol, 0);
      assert_near(both[k]->time.atol, rows[i].atol, 0);
    }
    assert_same_case(both[0], both[1]);
    assert_ok(PetscFree(stored));
  }
}

static void an_override_may_leave_a_parameter_unused(void **state) {
  SwCase *settings =
      load(MODEL GRID "parameters: {a: 1, b: a, velocity: 2}\ninitial: {u: b*velocity}\n" TIME, "-initial.u x");
  assert_int_equal(settings->parameters.count, 1);
  assert_string_equal(settings->parameters.items[0].name.text, "velocity");
  assert_ok(sw_case_destroy(&settings));
}

static void a_varied_case_follows_its_parameter(void **state) {
  SwCase *original = load(MODEL "parameters: {n: 4}\ngrid: {x: [0, n], points: 2*n}\n" TIME, ""), *varied;
  assert_ok(sw_case_vary(original, 1, &(SwArgument){"parameters.n", "16"}, &varied));
  assert_int_equal(original->grid.points[0], 8);
  assert_ok(sw_case_destroy(&original));
  assert_int_equal(varied->grid.points[0], 32);
  assert_ok(sw_case_destroy(&varied));
}

static void our_own_options_become_values_and_are_stored(void **state) {
  SwCase *settings = load(VALID "options: -sweep_stages 5 -sweep_tile 4,0,2 -ts_adapt_type Model -ksp_type cg\n",
                          "-SWEEP_stages 3 -ts_transform_sharing 2 -ts_max_steps 1e3");
  char *stored;
  PetscBool for_petsc;
  assert_int_equal(settings->step_limit, 1000);
  for (const char *const *own = (const char *const[]){"-ts_max_steps", "-ts_adapt_type", NULL}; *own; own++) {
    assert_ok(PetscOptionsHasName(NULL, NULL, *own, &for_petsc));
    assert_false(for_petsc);
  }
  assert_ok(PetscOptionsHasName(NULL, NULL, "-ksp_type", &for_petsc));
  assert_true(for_petsc);
  assert_ok(sw_case_text(settings, (SwCaseCopies){0}, &stored));
  assert_ok(sw_case_destroy(&settings));

  settings = load(stored, "");
  const SwTuning expected = {.sweep_stages = 3, .sweep_tile = {4, 0, 2}, .transform_sharing = 2};
  assert_memory_equal(&settings->tuning, &expected, sizeof expected);
  assert_true(settings->time.set_by_model);
  assert_int_equal(settings->step_limit, -1);
  assert_ok(sw_case_destroy(&settings));
  assert_ok(PetscFree(stored));

  assert_refused(build(VALID "options: -sweep_tile 1,2,3,4\n"), "at most three widths");
  assert_refused(build(VALID "options: -ts_transform_sharing 0\n"), "must be at least 1");
  assert_refused(build(VALID "options: -sweep_stages\n"), "a value must follow");
}

int main(int argc, char **argv) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(mistakes_are_named_at_their_place),
                                     cmocka_unit_test(input_past_a_limit_is_refused),
                                     cmocka_unit_test(a_file_reads_the_same_however_it_was_saved),
                                     cmocka_unit_test(our_names_ignore_letter_case),
                                     cmocka_unit_test(users_names_keep_their_letter_case),
                                     cmocka_unit_test(formulas_keep_their_commas_inside_braces),
                                     cmocka_unit_test(the_latest_word_on_steps_wins_and_is_stored),
                                     cmocka_unit_test(an_override_may_leave_a_parameter_unused),
                                     cmocka_unit_test(our_own_options_become_values_and_are_stored),
                                     cmocka_unit_test(a_varied_case_follows_its_parameter)};
  return run_in_petsc(argc, argv, tests);
}
