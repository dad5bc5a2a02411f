// Multistep methods on uneven steps, and those known only by their coefficients.
#include "tests/unit/stepping/trial.h"

#include <math.h>

#define GIVEN(text, p, k, ...)                                                                                         \
  {                                                                                                                    \
    .name = (text), .family = SW_MULTISTEP, .variant = SW_GIVEN_MULTISTEP, .order = (p), .stages = 1, .multistep = {   \
      (k),                                                                                                             \
      __VA_ARGS__                                                                                                      \
    }                                                                                                                  \
  }
#define LIST(...) ((const double[]){__VA_ARGS__})

static const SwScheme given[] = {
    GIVEN("given_ab3", 3, 3, LIST(1, -1, 0, 0), LIST(0, 23.0 / 12, -16.0 / 12, 5.0 / 12), NULL),
    GIVEN("given_bdf2", 2, 2, LIST(1, -4.0 / 3, 1.0 / 3), LIST(2.0 / 3, 0, 0), NULL),
    GIVEN("hamming", 4, 3, LIST(1, -9.0 / 8, 0, 1.0 / 8), LIST(3.0 / 8, 6.0 / 8, -3.0 / 8, 0), NULL),
};

static int register_given(void **state) {
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(given); i++) assert_ok(sw_register_scheme(&given[i]));
  return 0;
}

// No two neighbouring steps are alike.
static double error_of_jittered_steps(const char *name, int steps) {
  Trial trial = {.type = name, .step = 1.0 / steps};
  double error = 0;
  trial_begin(&trial);
  for (int n = 0; n < steps; n++) {
    trial_step_by(&trial, trial.step * (1 + 0.1 * sin(2.4 * n)));
    error = fmax(error, trial_error(&trial));
  }
  trial_end(&trial);
  return error;
}

static void check_jittered_order(const SwScheme *scheme) {
  const double order = log2(error_of_jittered_steps(scheme->name, 80) / error_of_jittered_steps(scheme->name, 160));
  assert_scheme(scheme->name, fabs(order - scheme->order) < 0.35, "order %.2f", order);
}

static void jittered_steps_keep_the_order(void **state) {
  for (int i = 0; i < sw_catalogue_size(); i++)
    if (sw_catalogue_entry(i)->family == SW_MULTISTEP) check_jittered_order(sw_catalogue_entry(i));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(given); i++) check_jittered_order(&given[i]);
}

static void given_coefficients_run_as_their_twins_do(void **state) {
  for (int i = 0; i < 2; i++) {
    Trial ours = {.type = given[i].name + strlen("given_"), .step = 0.05},
          theirs = {.type = given[i].name, .step = 0.05};
    trial_begin(&ours);
    trial_begin(&theirs);
    trial_finish(&ours);
    trial_finish(&theirs);
    assert_near(trial_distance(ours.u, theirs.u), 0, 1e-12);
    trial_end(&ours);
    trial_end(&theirs);
  }
}

static void given_coefficients_follow_a_tolerance(void **state) {
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(given); i++) {
    double errors[2];
    for (int k = 0; k < 2; k++) {
      Trial trial = {.type = given[i].name, .tolerance = k ? 1e-8 : 1e-5};
      trial_begin(&trial);
      errors[k] = trial_finish(&trial);
      trial_end(&trial);
    }
    assert_scheme(given[i].name, errors[1] < errors[0] / 50 && errors[0] < 3e-3, "errors %g, %g", errors[0], errors[1]);
  }
}

// Steps of 1/300 that are cut wherever a multiple of `every` steps falls, as a run's output times cut them.
static double error_with_outputs(const char *name, double every) {
  Trial trial = {.type = name, .step = 1.0 / 300};
  double error = 0, position = 0;
  trial_begin(&trial);
  for (int steps = 1, outputs = 1; steps <= 300;) {
    const double target = fmin(steps, outputs * every);
    trial_step_by(&trial, (target - position) * trial.step);
    position = target;
    steps += steps < target + 1e-9;
    outputs += outputs * every < target + 1e-9;
    error = fmax(error, trial_error(&trial));
  }
  trial_end(&trial);
  return error;
}

static void frequent_output_times_cost_no_accuracy(void **state) {
  const char *const names[] = {"bdf6", "bdf4", "sbdf4", "ab5", "abm4", "am5", "leapfrog", "hamming"};
  const double intervals[] = {10.0 / 3, 2.5, 1.5, 4.0 / 3, 1.01, 2.0 / 3, 0.37};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(names); i++) {
    const double even = error_with_outputs(names[i], 1000);
    for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(intervals); k++) {
      const double error = error_with_outputs(names[i], intervals[k]);
      assert_scheme(names[i], error < 2 * even + 1e-12, "error %g, not %g, every %g steps", error, even, intervals[k]);
    }
  }
}

static void a_step_that_is_halved_for_good_gains_accuracy(void **state) {
  Trial halved = {.type = "bdf2", .step = 0.01}, fine = {.type = "bdf2", .step = 0.005};
  trial_begin(&halved);
  trial_begin(&fine);
  for (int n = 0; n < 3; n++) trial_step(&halved);
  trial_step_by(&halved, fine.step);
  assert_true(trial_finish(&halved) < 1.5 * trial_finish(&fine));
  trial_end(&halved);
  trial_end(&fine);
}

static void a_step_costs_one_evaluation_or_two_with_a_corrector(void **state) {
  const char *const names[] = {"ab4", "abm4"};
  for (int i = 0; i < 4; i++) {
    Trial trial = {.type = names[i % 2], .step = 1e-3, .tolerance = i < 2 ? 0 : 1e-6, .options = "-ts_adapt_clip 1,1"};
    SwCounters before, after;
    trial_begin(&trial);
    for (int n = 0; n < 20; n++) {
      if (n == 10) assert_ok(sw_ts_get_counters(trial.ts, &before));
      trial_step(&trial);
    }
    assert_ok(sw_ts_get_counters(trial.ts, &after));
    assert_int_equal(after.rhs_evaluations - before.rhs_evaluations, 10 * (1 + i % 2));
    trial_end(&trial);
  }
}

static void a_name_that_is_taken_is_refused(void **state) {
  SwScheme scheme = given[0];
  scheme.name = "AB3";
  assert_refused(sw_register_scheme(&scheme), "exists already");
  scheme.name = TSBDF;
  assert_refused(sw_register_scheme(&scheme), "exists already");
}

int main(int argc, char **argv) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test_setup(jittered_steps_keep_the_order, register_given),
      cmocka_unit_test_setup(given_coefficients_run_as_their_twins_do, register_given),
      cmocka_unit_test_setup(given_coefficients_follow_a_tolerance, register_given),
      cmocka_unit_test_setup(frequent_output_times_cost_no_accuracy, register_given),
      cmocka_unit_test(a_step_that_is_halved_for_good_gains_accuracy),
      cmocka_unit_test(a_step_costs_one_evaluation_or_two_with_a_corrector),
      cmocka_unit_test(a_name_that_is_taken_is_refused),
  };
  return run_in_petsc(argc, argv, tests);
}
