// Interval arithmetic against the values of the operations themselves.
#include "physics/formula/interval.h"
#include "physics/formula/table.h"
#include "tests/unit/support/harness.h"

static unsigned short seed[3] = {1, 2, 3};

// Whole numbers and halves are where operations jump.
static double draw_number(void) {
  const double number = (2 * erand48(seed) - 1) * pow(10, 4 * erand48(seed) - 2);
  return erand48(seed) < 0.3 ? round(2 * number) / 2 : number;
}

static SwInterval draw_interval(void) {
  const double end = draw_number(), kind = erand48(seed);
  return sw_between(end, kind < 0.2 ? end : kind < 0.6 ? end + 0.01 * draw_number() : draw_number());
}

// An end keeps its sign if it is 0, which fmin and fmax do not promise.
static double draw_within(SwInterval a) {
  const double x = a.low + (1.4 * erand48(seed) - 0.2) * sw_width(a);
  return x <= a.low ? a.low : x >= a.high ? a.high : x;
}

static void bounds_hold_every_value(void **state) {
  for (SwOp op = SW_OP_ADD; op < SW_OP_COUNT; op++)
    for (int trial = 0; trial < 5000 && (op == SW_OP_IF || sw_operations[op].arity < 3); trial++) {
      const SwInterval in[3] = {draw_interval(), draw_interval(), draw_interval()};
      const double a = draw_within(in[0]), b = draw_within(in[1]), c = draw_within(in[2]);
      const SwInterval bound = sw_interval_apply(op, in);
      double value;
      sw_operation_apply(op, 1, &a, &b, &c, &value);
      if (isfinite(value) && !sw_contains(bound, value))
        fail_msg("%s is %.17g at %.17g, %.17g: not in [%.17g, %.17g], of [%g, %g], [%g, %g]", sw_operations[op].code,
                 value, a, b, bound.low, bound.high, in[0].low, in[0].high, in[1].low, in[1].high);
    }
}

// Its operation takes a handle, so the test above leaves it out.
static void bounds_hold_every_value_of_a_table(void **state) {
  enum { ROWS = 100 };
  double knots[ROWS], values[ROWS];
  for (int i = 0; i < ROWS; i++) knots[i] = 0.2 * (i + 0.8 * erand48(seed)) - 10, values[i] = draw_number();
  for (int kind = 0; kind < 9; kind++) {
    SwTable *table;
    assert_ok(sw_table_create(ROWS, knots, values, kind % 3, kind / 3, 1e-6, &table));
    for (int trial = 0; trial < 5000; trial++) {
      const double handle = sw_handle_of(&table->lenient), aspect = trial % 5 - 2;
      const SwInterval in[3] = {sw_exactly(handle), draw_interval(), sw_exactly(aspect)};
      const SwInterval bound = sw_interval_apply(SW_OP_TABLE, in);
      const double value = sw_look_up(handle, draw_within(in[1]), aspect), slack = 1e-11 * sw_magnitude(bound);
      assert_true(bound.low - slack <= value && value <= bound.high + slack);
    }
    assert_ok(sw_table_destroy(&table));
  }
}

static void bounds_are_tight_across_an_extremum(void **state) {
  const SwInterval sine = sw_interval_apply(SW_OP_SIN, (SwInterval[3]){{1, 2}});
  assert_near(sine.low, sin(1), 1e-14);
  assert_near(sine.high, 1, 0);
  assert_near(sw_interval_square((SwInterval){-2, 1}).low, 0, 0);
}

int main(int argc, char **argv) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(bounds_hold_every_value),
                                     cmocka_unit_test(bounds_hold_every_value_of_a_table),
                                     cmocka_unit_test(bounds_are_tight_across_an_extremum)};
  return run_in_petsc(argc, argv, tests);
}
