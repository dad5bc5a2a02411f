// What every record of the catalogue must do when it runs.
#include "tests/unit/stepping/shelf.h"
#include "tests/unit/stepping/trial.h"

#include <math.h>

static bool is_adaptive(const SwScheme *scheme) {
  return scheme->family != SW_MULTISTEP || scheme->variant != SW_LEAPFROG;
}

static double error_of_even_steps(const SwScheme *scheme, int steps) {
  Trial trial = {.type = scheme->name, .step = 1.0 / steps};
  trial_begin(&trial);
  const double error = trial_finish(&trial);
  trial_end(&trial);
  return error;
}

// The slope over the last doubling of the steps whose error is well above round-off.
static void shows_its_order(void **state) {
  static const int counts[] = {2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128};
  const SwScheme *scheme = *state;
  double errors[PETSC_STATIC_ARRAY_LENGTH(counts)], order = 0;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(counts); i++) {
    errors[i] = error_of_even_steps(scheme, counts[i]);
    if (errors[i] < 5e-14) break;
    if (i >= 2) order = log2(errors[i - 2] / errors[i]);
  }
  assert_scheme(scheme->name, order > scheme->order - 0.3 && order < scheme->order + 0.6, "order %.2f", order);
}

// Steps are cut short at times that are no multiples of the step, once by a sliver, and the error is taken inside each
// step too.
static double error_with_output_times(const SwScheme *scheme, int steps) {
  Trial trial = {.type = scheme->name, .step = 1.0 / steps};
  Vec inside;
  double error = 0;
  trial_begin(&trial);
  assert_ok(VecDuplicate(trial.u, &inside));
  for (int n = 0; n < steps; n++) {
    const double cut = n == steps / 2 ? 1e-7 : n % 4 == 1 ? 0.3 : n % 8 == 2 ? 0.5 : 0;
    if (cut > 0) trial_step_by(&trial, cut * trial.step);
    trial_step_by(&trial, (1 - cut) * trial.step);
    const double t = trial_time(&trial) - 0.4 * (1 - cut) * trial.step;
    assert_ok(TSInterpolate(trial.ts, t, inside));
    error = fmax(error, fmax(trial_error(&trial), trial_error_of(inside, t)));
  }
  assert_ok(VecDestroy(&inside));
  trial_end(&trial);
  return error;
}

static void is_as_accurate_at_output_times_and_within_steps(void **state) {
  const SwScheme *scheme = *state;
  for (int steps = scheme->order > 6 ? 8 : 32; steps <= 128; steps *= 4) {
    const double even = error_of_even_steps(scheme, steps), cut = error_with_output_times(scheme, steps);
    assert_scheme(scheme->name, cut < 2 * even + 2e-14, "error %g with %d steps, not %g", cut, steps, even);
  }
}

// Takes a step, and gives its true local error in the norm of the tolerances.
static double step_and_measure(Trial *trial) {
  const double from = trial_time(trial);
  double start[TRIAL_SIZE], expected[TRIAL_SIZE], end[TRIAL_SIZE], squares = 0;
  trial_gather(trial->u, start);
  trial_gather(trial->u, expected);
  trial_step(trial);
  trial_gather(trial->u, end);
  trial_flow(trial, from, trial_time(trial), expected);
  for (int i = 0; i < TRIAL_SIZE; i++)
    squares += PetscSqr((end[i] - expected[i]) / (trial->tolerance * (1 + fmax(fabs(start[i]), fabs(end[i])))));
  return sqrt(squares / TRIAL_SIZE);
}

static void errs_less_as_the_tolerance_falls(void **state) {
  const SwScheme *scheme = *state;
  const int tightest = scheme->order == 1 ? 5 : 9;
  double before = INFINITY;
  for (int digits = 3; digits <= tightest; digits += 2) {
    Trial trial = {.type = scheme->name, .tolerance = pow(10, -digits)};
    trial_begin(&trial);
    if (!is_adaptive(scheme)) {
      assert_refused(TSSetUp(trial.ts), "needs a fixed step");
      trial_end(&trial);
      return;
    }
    double error = 0, local_error = 0;
    while (trial_running(&trial)) {
      local_error = fmax(local_error, step_and_measure(&trial));
      error = fmax(error, trial_error(&trial));
    }
    PetscInt steps, rejected;
    assert_ok(TSGetStepNumber(trial.ts, &steps));
    assert_ok(TSGetStepRejections(trial.ts, &rejected));
    assert_scheme(scheme->name, error < before / 3 || error < 1e-13, "error %g at 1e-%d, after %g", error, digits,
                  before);
    // An embedded estimate is that of a lower order, and high orders take few steps: both may err far less than asked.
    const double least = scheme->embedded_order || scheme->order > 4 ? 0 : 0.1;
    assert_scheme(scheme->name, local_error > least && local_error < 2.5, "a step errs by %g times 1e-%d", local_error,
                  digits);
    assert_scheme(scheme->name, rejected <= 3 + steps / 3, "%d of %d steps rejected", (int)rejected, (int)steps);
    before = error;
    trial_end(&trial);
  }
}

// 1 + z bᵀ (I − z A)⁻¹ 1, by elimination.
static double stability_function(const SwScheme *scheme, double z) {
  if (scheme->family >= SW_INTEGRATING_FACTOR) return exp(z);
  const SwTableau *table = scheme->gamma ? &scheme->explicit_table : &scheme->implicit_table;
  const int s = scheme->stages;
  long double m[s][s + 1], r = 1;
  for (int i = 0; i < s; i++) {
    for (int j = 0; j < s; j++)
      m[i][j] = (i == j) - z * ((long double)table->a[i * s + j] + (scheme->gamma ? scheme->gamma[i * s + j] : 0));
    m[i][s] = 1;
  }
  for (int k = 0; k < s; k++)
    for (int i = 0; i < s; i++)
      for (int j = s; j >= k && i != k; j--) m[i][j] -= m[i][k] / m[k][k] * m[k][j];
  for (int i = 0; i < s; i++) r += z * table->b[i] * m[i][s] / m[i][i];
  return (double)r;
}

// The entries of the state start from different values, so their difference follows y' = −rate·y.
static void damps_as_its_stability_function_says(void **state) {
  const SwScheme *scheme = *state;
  const bool multistep = scheme->family == SW_MULTISTEP;
  Trial trial = {.type = scheme->name, .equation = TRIAL_DECAY, .rate = 1e6, .step = 1.0 / 40};
  double start[TRIAL_SIZE], y[TRIAL_SIZE];
  trial_begin(&trial);
  trial_gather(trial.u, start);
  for (int n = 1; n <= 40; n++) {
    trial_step(&trial);
    trial_gather(trial.u, y);
    if (multistep || n > 3) continue;
    const double kept = (y[0] - y[3]) / (start[0] - start[3]);
    const double expected = pow(stability_function(scheme, -trial.rate * trial.step), n);
    assert_scheme(scheme->name, fabs(kept - expected) < 1e-8 * fmax(1, fabs(expected)), "keeps %g, not %g", kept,
                  expected);
  }
  if (multistep) assert_scheme(scheme->name, fabs(y[0]) < 1e-4, "ends at %g", y[0]);
  trial_end(&trial);
}

static bool suits_stiff_problems(const SwScheme *scheme) {
  if (scheme->family != SW_MULTISTEP)
    return scheme->family != SW_EXPLICIT_RK && scheme->family != SW_CHEBYSHEV && scheme->family != SW_TAYLOR;
  return scheme->variant == SW_BDF || scheme->variant == SW_SEMI_IMPLICIT_BDF;
}

// One run is unbroken. The other moves to a new TS after each of several steps, from within a multistep's start on.
static void check_restart(Trial unbroken) {
  const Trial settings = unbroken;
  Trial broken = settings;
  trial_begin(&unbroken);
  trial_begin(&broken);
  for (int n = 1; n <= 24 && trial_running(&unbroken); n++) {
    trial_step(&unbroken);
    trial_step(&broken);
    assert_scheme(settings.type,
                  trial_distance(unbroken.u, broken.u) == 0 && trial_time(&unbroken) == trial_time(&broken),
                  "differs at step %d with tolerance %g", n, settings.tolerance);
    if (n > 2 && n % 5 != 0) continue;
    Shelf *shelf = shelf_save(broken.ts);
    trial_end(&broken);
    trial_begin(&broken);
    shelf_restore(shelf, broken.ts);
  }
  SwCounters expected, counted;
  assert_ok(sw_ts_get_counters(unbroken.ts, &expected));
  assert_ok(sw_ts_get_counters(broken.ts, &counted));
  assert_int_equal(counted.nonlinear_iterations, expected.nonlinear_iterations);
  trial_end(&unbroken);
  trial_end(&broken);
}

static void resumes_with_the_same_bits(void **state) {
  const SwScheme *scheme = *state;
  check_restart((Trial){.type = scheme->name, .step = 1.0 / 24});
  if (!is_adaptive(scheme)) return;
  check_restart((Trial){.type = scheme->name, .tolerance = 1e-7});
  check_restart((Trial){.type = scheme->name, .tolerance = 1e-7, .step = 0.5, .options = "-ts_adapt_type dsp"});
}

static void gives_one_answer_for_every_form_of_callbacks(void **state) {
  const SwScheme *scheme = *state;
  const bool splits =
      scheme->family == SW_ADDITIVE_RK || (scheme->family == SW_MULTISTEP && scheme->variant == SW_SEMI_IMPLICIT_BDF);
  Trial split = {.type = scheme->name, .step = 1.0 / 12};
  trial_begin(&split);
  const double error = trial_finish(&split);
  for (int i = 1; i < 6; i++) {
    Trial other = {.type = scheme->name, .step = split.step, .form = (TrialForm)(i / 2), .no_jacobians = i % 2};
    bool applies;
    trial_begin(&other);
    assert_ok(sw_ts_scheme_applies(other.ts, scheme, &applies, NULL, 0));
    if (applies) {
      trial_finish(&other);
      const double distance = trial_distance(split.u, other.u);
      const double allowed = splits && other.form != TRIAL_SPLIT ? 10 * error : 1e-7;
      assert_scheme(scheme->name, distance < allowed, "form %d differs by %g", i, distance);
    } else assert_refused(TSSetUp(other.ts), "linear stiff part");
    trial_end(&other);
  }
  trial_end(&split);
}

// Rolling back must leave no trace but that of the stage solver's round-off.
static void repeats_a_step_that_is_rolled_back(void **state) {
  const SwScheme *scheme = *state;
  Trial straight = {.type = scheme->name, .step = 1.0 / 16}, wavering = straight;
  trial_begin(&straight);
  trial_begin(&wavering);
  for (int n = 0; n < 12; n++) {
    trial_step(&straight);
    trial_step_by(&wavering, 1.25 * straight.step);
    assert_ok(TSRollBack(wavering.ts));
    trial_step_by(&wavering, straight.step);
  }
  const double distance = trial_distance(straight.u, wavering.u);
  assert_scheme(scheme->name, distance < 1e-10, "differs by %g", distance);
  trial_end(&straight);
  trial_end(&wavering);
}

int main(int argc, char **argv) {
  const struct CMUnitTest kinds[] = {
      cmocka_unit_test(shows_its_order),
      cmocka_unit_test(is_as_accurate_at_output_times_and_within_steps),
      cmocka_unit_test(errs_less_as_the_tolerance_falls),
      cmocka_unit_test(damps_as_its_stability_function_says),
      cmocka_unit_test(resumes_with_the_same_bits),
      cmocka_unit_test(gives_one_answer_for_every_form_of_callbacks),
      cmocka_unit_test(repeats_a_step_that_is_rolled_back),
  };
  const size_t most = PETSC_STATIC_ARRAY_LENGTH(kinds) * sw_catalogue_size();
  struct CMUnitTest tests[most];
  char names[most][96];
  size_t count = 0;
  for (int i = 0; i < sw_catalogue_size(); i++)
    for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(kinds); k++) {
      const SwScheme *scheme = sw_catalogue_entry(i);
      if (kinds[k].test_func == damps_as_its_stability_function_says && !suits_stiff_problems(scheme)) continue;
      snprintf(names[count], sizeof names[count], "%s %s", scheme->name, kinds[k].name);
      tests[count] = (struct CMUnitTest){names[count], kinds[k].test_func, .initial_state = (void *)scheme};
      count++;
    }
  return run_test_array(argc, argv, tests, count);
}
