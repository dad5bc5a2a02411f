// Where steps end, when output falls, and where a stop condition is found.
#include "app/output/number_text.h"
#include "app/run/schedule.h"
#include "app/simulation/crossing.h"
#include "app/simulation/step_size.h"
#include "tests/unit/support/harness.h"

#include <math.h>

typedef struct {
  int steps, whole_steps, outputs;
  double shortest;
} Walk;

static Walk walk(const SwCase *settings) {
  const double step = settings->time.step;
  Walk result = {.shortest = step};
  int64_t passed = 0;
  for (double time = settings->time.start; time < settings->time.end; result.outputs++)
    for (const double target = sw_next_output_time(settings, time); time < target; result.steps++) {
      const SwNextStep next = sw_next_fixed_step(settings->time.start, step, passed, time, target);
      assert_true(next.arrival > time && next.arrival <= target);
      assert_near(next.step, next.arrival - time, 1e-14 * fmax(1, fabs(settings->time.start)));
      passed += next.on_multiple;
      time = next.arrival;
      result.whole_steps += next.step == step;
      result.shortest = fmin(result.shortest, next.step);
    }
  return result;
}

static void n_steps_of_one_nth_are_all_the_same_number(void **state) {
  const double starts[] = {0, -1, 1e6};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(starts); i++)
    for (int n = 1; n <= 1000; n++) {
      const Walk result = walk(&(SwCase){.time = {.start = starts[i], .end = starts[i] + 1, .step = 1.0 / n}});
      assert_int_equal(result.steps, n);
      assert_int_equal(result.whole_steps, n);
    }
}

static void a_step_typed_with_few_digits_leaves_no_sliver(void **state) {
  assert_int_equal(walk(&(SwCase){.time = {.end = 1, .step = 0.3333333333}}).steps, 3);
}

static void fixed_steps_return_to_the_multiples_of_the_step(void **state) {
  // 33 multiples of the step, 10 output times, and 0.3, 0.6 and 0.9 are both.
  const Walk result = walk(&(SwCase){.time = {.end = 1, .step = 0.03}, .output.every = 0.1});
  assert_int_equal(result.outputs, 10);
  assert_int_equal(result.steps, 33 + 10 - 3);
  assert_near(result.shortest, 0.01, 1e-15);
}

static void output_at_a_multiple_of_the_step_costs_no_step(void **state) {
  for (int n = 1; n <= 200; n++) {
    const Walk result = walk(&(SwCase){.time = {.end = 7, .step = 1.0 / (3 * n)}, .output.every = 1.0 / n});
    assert_int_equal(result.outputs, 7 * n);
    assert_int_equal(result.steps, 21 * n);
    assert_int_equal(result.whole_steps, 21 * n);
  }
}

static void output_times_are_the_decimals_that_were_meant(void **state) {
  const SwCase settings = {.time = {.start = -0.3, .end = 1}, .output.every = 0.1};
  double time = settings.time.start;
  for (int tenths = -2; tenths <= 10; tenths++) {
    time = sw_next_output_time(&settings, time);
    assert_true(time == tenths / 10.0);
  }
}

static void listed_times_may_span_many_decades(void **state) {
  double times[] = {-1, 0, 1e-12, 1e-6, 1, 1e10, 1e11};
  const SwCase settings = {.time.end = 1e10, .output = {.time_count = 7, .times = times}};
  for (int i = 1; i < 5; i++) assert_true(sw_next_output_time(&settings, times[i]) == times[i + 1]);
}

static void an_adaptive_step_leaves_no_short_one(void **state) {
  assert_near(sw_next_adaptive_step(0.3, true, 0, 1).step, 0.3, 0);
  assert_near(sw_next_adaptive_step(0.99, true, 0, 1).step, 0.5, 0);
  assert_near(sw_next_adaptive_step(0.99, false, 0, 1).step, 0.99, 0);
  assert_near(sw_next_adaptive_step(5, true, 0.1, 0.3).arrival, 0.3, 0);
}

typedef struct {
  double (*function)(double);
  int calls;
} Counted;

static PetscErrorCode call(void *context, double time, double *margin) {
  Counted *counted = context;
  counted->calls++;
  *margin = counted->function(time);
  return PETSC_SUCCESS;
}

static double smooth(double t) { return t * t - 0.5; }
static double flat(double t) { return pow(t - 0.3, 9); }
static double jump(double t) { return t < 0.7 ? -1e-9 : 1e9; }
static double thrown(double t) { return t * (t - 0.25); }
static double at_the_end(double t) { return t - 1; }
static double undefined_before(double t) { return sqrt(t - 0.4); }

static void crossings_are_found_to_round_off(void **state) {
  const struct {
    double (*function)(double);
    double root;
    int most_calls;
  } cases[] = {{smooth, sqrt(0.5), 16}, {flat, 0.3, 300},   {jump, 0.7, 300},
               {thrown, 0.25, 20},      {at_the_end, 1, 1}, {undefined_before, 0.4, 60}};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) {
    Counted counted = {.function = cases[i].function};
    double time;
    assert_ok(sw_find_crossing(call, &counted, (SwSample){0, counted.function(0)}, (SwSample){1, counted.function(1)},
                               &time));
    assert_near(time, cases[i].root, 1e-15);
    assert_true(counted.function(time) >= 0);
    assert_in_range(counted.calls, 1, cases[i].most_calls);
  }
}

static void check_reads_back(double value) {
  const SwNumberText number = sw_number_text(value);
  if (strtod(number.text, NULL) != value) fail_msg("%a became %s", value, number.text);
  assert_int_equal(number.length, strlen(number.text));
}

static void times_are_written_so_that_they_read_back(void **state) {
  unsigned short seed[3] = {1, 2, 3};
  for (int i = 0; i < 300000; i++) check_reads_back((erand48(seed) - 0.5) * pow(10, 26 * erand48(seed) - 9));
  for (int exponent = -60; exponent <= 60; exponent++)
    for (int base = 2; base <= 10; base += 8) {
      const double power = pow(base, exponent);
      check_reads_back(nextafter(power, 0));
      check_reads_back(power);
      check_reads_back(nextafter(power, INFINITY));
    }
  const char *const plain[] = {"0", "0.3", "-12.5", "1000000", "0.0001", "1e-09", "0.30000000000000004"};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(plain); i++)
    assert_string_equal(sw_number_text(strtod(plain[i], NULL)).text, plain[i]);
}

int main(int argc, char **argv) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(n_steps_of_one_nth_are_all_the_same_number),
                                     cmocka_unit_test(a_step_typed_with_few_digits_leaves_no_sliver),
                                     cmocka_unit_test(fixed_steps_return_to_the_multiples_of_the_step),
                                     cmocka_unit_test(output_at_a_multiple_of_the_step_costs_no_step),
                                     cmocka_unit_test(output_times_are_the_decimals_that_were_meant),
                                     cmocka_unit_test(listed_times_may_span_many_decades),
                                     cmocka_unit_test(an_adaptive_step_leaves_no_short_one),
                                     cmocka_unit_test(times_are_written_so_that_they_read_back),
                                     cmocka_unit_test(crossings_are_found_to_round_off)};
  return run_in_petsc(argc, argv, tests);
}
