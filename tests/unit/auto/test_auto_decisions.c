// What `auto` decides for problems that are given as plain values, with made-up eigenvalues and no simulation.
#include "app/auto/selector.h"
#include "schemes/analysis/region.h"
#include "tests/unit/support/harness.h"

#include <math.h>

typedef struct {
  SwExtent whole, nonstiff;
  double bound; // 0 if the model has none
  bool round_off_grows, nonstiff_vanishes;
  double cfl_step;
  int *extents_asked; // or NULL
} State;

static PetscErrorCode radius_bound(const void *context, double *bound) {
  const State *state = context;
  *bound = state->bound ? state->bound : INFINITY;
  return PETSC_SUCCESS;
}

static PetscErrorCode extent(const void *context, SwQuantity part, SwExtent *result) {
  const State *state = context;
  if (state->extents_asked) ++*state->extents_asked;
  *result = part == SW_WHOLE_RATE ? state->whole : state->nonstiff;
  return PETSC_SUCCESS;
}

static PetscErrorCode round_off_grows(const void *context, double span, bool *grows) {
  *grows = ((const State *)context)->round_off_grows;
  return PETSC_SUCCESS;
}

static PetscErrorCode nonstiff_vanishes(const void *context, double span, bool *vanishes) {
  *vanishes = ((const State *)context)->nonstiff_vanishes;
  return PETSC_SUCCESS;
}

static PetscErrorCode cfl_step(const void *context, double *step) {
  *step = ((const State *)context)->cfl_step;
  return PETSC_SUCCESS;
}

static SwStateEstimates estimates_of(const State *state) {
  return (SwStateEstimates){state, radius_bound, extent, round_off_grows, nonstiff_vanishes, cfl_step};
}

static State decaying(double radius) { return (State){.whole.radius = radius}; }
static State oscillating(double radius) { return (State){.whole = {radius, radius}}; }
static SwStepping tolerance(double rtol) { return (SwStepping){.end = 1, .adaptive = true, .rtol = rtol}; }
static SwStepping fixed(double step) { return (SwStepping){.end = 1, .step = step, .rtol = 1e-6}; }

#define GRID(axes) .dimension = (axes), .fields = 1, .unknowns = 1e4, .finite_differences = true
static const SwAutoProblem odes = {.fields = 3, .unknowns = 3, .autonomous = true},
                           line = {GRID(1), .autonomous = true}, plane = {GRID(2), .autonomous = true},
                           semilinear = {GRID(2), .autonomous = true, .periodic = true, .stiff_is_linear = true,
                                         .stiff_is_diagonal = true};

static const char *start(SwSelector *selector, SwAutoProblem problem, SwStepping stepping, State state) {
  const SwStateEstimates estimates = estimates_of(&state);
  SwAdvice advice = {0};
  assert_ok(sw_selector_start(selector, &problem, &stepping, &estimates, &advice));
  return advice.scheme->name;
}

static const char *first_choice(SwAutoProblem problem, SwStepping stepping, State state) {
  SwSelector selector;
  return start(&selector, problem, stepping, state);
}

// After so many steps, of which the last all had this size.
static const char *review(SwSelector *selector, PetscInt64 steps, double step, State state) {
  const SwStateEstimates estimates = estimates_of(&state);
  SwAdvice advice = {0};
  assert_ok(sw_selector_review(selector, &(SwRecentSteps){0.1, steps, step, .last_step = step}, &estimates, &advice));
  return advice.scheme ? advice.scheme->name : "stay";
}

static void stiffness_and_tolerance_decide_for_odes(void **unused) {
  assert_string_equal(first_choice(odes, tolerance(1e-6), decaying(1)), "tsit5");
  assert_string_equal(first_choice(odes, tolerance(1e-9), decaying(1)), "dop853");
  assert_string_equal(first_choice(odes, tolerance(1e-6), decaying(1e6)), "rodas4");
  assert_string_equal(first_choice(odes, tolerance(1e-9), decaying(1e6)), "radau3");
}

static void chebyshev_stages_serve_diffusion_but_not_waves(void **unused) {
  SwAutoProblem forced = plane, waves = plane;
  forced.autonomous = false;
  waves.may_carry_waves = true;
  assert_string_equal(first_choice(plane, tolerance(1e-4), decaying(1e6)), "tsrkc3");
  assert_string_equal(first_choice(forced, tolerance(1e-4), decaying(1e6)), "rkc2");
  assert_string_equal(first_choice(waves, tolerance(1e-4), oscillating(1e3)), "dop853");
  assert_string_equal(first_choice(plane, tolerance(1e-4), oscillating(1e8)), "bijl4");
  assert_string_equal(first_choice(line, tolerance(1e-4), decaying(1e12)), "rodas4");
}

static void a_linear_stiff_part_is_split_off_unless_round_off_would_grow(void **unused) {
  SwAutoProblem varying = semilinear;
  State unstable = decaying(1e9);
  varying.stiff_is_diagonal = false;
  unstable.round_off_grows = true;
  assert_string_equal(first_choice(semilinear, tolerance(1e-6), decaying(1e9)), "etdrk5");
  assert_string_equal(first_choice(semilinear, fixed(0.01), decaying(1e9)), "krogstad4");
  assert_string_equal(first_choice(varying, tolerance(1e-6), decaying(1e9)), "ark436");
  assert_string_equal(first_choice(semilinear, tolerance(1e-6), unstable), "bijl4");
}

static void exact_steps_are_not_taken_where_they_would_hide_something(void **unused) {
  SwAutoProblem linear = odes;
  linear.stiff_is_linear = linear.nonstiff_is_zero = true;
  SwAutoProblem written = linear, stopping = linear;
  written.writes_every_step = stopping.has_stop_condition = true;
  assert_string_equal(first_choice(linear, tolerance(1e-6), decaying(1)), "etd1");
  assert_string_equal(first_choice(written, tolerance(1e-6), decaying(1)), "tsit5");
  assert_string_equal(first_choice(stopping, tolerance(1e-6), decaying(1)), "tsit5");
}

static void exponential_euler_stands_in_until_the_nonstiff_part_shows(void **unused) {
  const SwScheme *etd1 = sw_catalogue_find("etd1");
  const SwRecentSteps recent = {.time = 0.1, .steps = 3, .last_step = 0.01};
  SwSelector selector;
  SwAdvice advice = {0};
  assert_string_equal(start(&selector, semilinear, tolerance(1e-6), (State){.bound = 1e9, .nonstiff_vanishes = true}),
                      "etd1");
  assert_true(sw_selector_uses_stand_in(&selector, etd1));
  sw_selector_review_stand_in(&selector, etd1, &recent, 0.1, &advice);
  assert_null(advice.scheme);
  sw_selector_review_stand_in(&selector, etd1, &recent, 0.02, &advice);
  assert_ptr_equal(advice.scheme, sw_catalogue_find("etdrk5"));
  assert_false(sw_selector_uses_stand_in(&selector, advice.scheme));
}

static void a_fixed_step_leaves_rk4_before_its_limit_and_never_returns(void **unused) {
  SwSelector selector;
  assert_string_equal(start(&selector, odes, fixed(0.01), decaying(200)), "rk4");
  assert_string_equal(review(&selector, 10, 0.01, decaying(200)), "stay");
  assert_string_equal(review(&selector, 11, 0.01, decaying(220)), "rodas4"); // rk4 is stable up to 278
  assert_string_equal(review(&selector, 50, 0.01, decaying(1)), "stay");
}

static void upwind_steps_keep_to_the_cfl_condition(void **unused) {
  SwAutoProblem upwind = plane;
  const State state = {.bound = 100, .cfl_step = 0.01};
  const SwStateEstimates estimates = estimates_of(&state);
  SwSelector selector;
  double step = 1;
  upwind.has_kinks = true;
  assert_string_equal(start(&selector, upwind, tolerance(1e-2), state), "rk4");
  assert_ok(sw_selector_limit_step(&selector, &estimates, &step));
  assert_near(step, 0.025, 1e-15);
  assert_string_equal(review(&selector, 100, step, state), "stay");
}

static void a_bound_that_settles_the_choice_spares_the_eigenvalues(void **unused) {
  int asked = 0;
  assert_string_equal(first_choice(plane, tolerance(1e-6), (State){.bound = 10, .extents_asked = &asked}), "tsit5");
  assert_int_equal(asked, 0);
  const State loosely_bounded = {.whole.radius = 10, .bound = 1e9, .extents_asked = &asked};
  assert_string_equal(first_choice(plane, tolerance(1e-6), loosely_bounded), "tsit5");
  assert_int_equal(asked, 1);
}

static void short_steps_cause_a_switch_only_if_stability_sets_them(void **unused) {
  SwSelector selector;
  assert_string_equal(start(&selector, odes, tolerance(1e-6), decaying(1)), "tsit5");
  assert_string_equal(review(&selector, 100, 3e-5, decaying(1e3)), "stay");
  assert_string_equal(review(&selector, 110, 3e-5, decaying(1e5)), "rodas4");
  assert_string_equal(review(&selector, 200, 1e-2, decaying(1e5)), "stay");
  assert_string_equal(review(&selector, 300, 1e-3, decaying(1)), "tsit5");
}

static void a_switch_that_did_not_pay_is_not_repeated_at_once(void **unused) {
  SwSelector selector;
  assert_string_equal(start(&selector, odes, tolerance(1e-6), decaying(1)), "tsit5");
  assert_string_equal(review(&selector, 1000, 3e-4, decaying(1e4)), "rodas4");
  assert_string_equal(review(&selector, 1020, 1e-4, decaying(1e4)), "tsit5");
  // Twice the work of 20 steps at 21.3 evaluations is 60 steps at 14.
  assert_string_equal(review(&selector, 1079, 3e-4, decaying(1e4)), "stay");
  assert_string_equal(review(&selector, 1080, 3e-4, decaying(1e4)), "rodas4");
}

static void the_assumed_reach_lies_just_inside_the_stability_region(void **unused) {
  const SwStepping steppings[] = {fixed(0.1), tolerance(1e-6), tolerance(1e-10)};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(steppings); i++) {
    const SwCandidates candidates = sw_candidates(&odes, &steppings[i]);
    SwStabilityRegion region;
    sw_scheme_region(candidates.roles[SW_PLAIN_EXPLICIT].scheme, false, &region);
    const double reach = sw_stable_step(&candidates, SW_PLAIN_EXPLICIT, &(SwOutlook){.whole.radius = 1});
    assert_near(reach / region.real_limit, 0.95, 0.05);
  }
}

static void the_costs_are_those_of_the_example_in_the_manual(void **unused) {
  const SwStepping stepping = tolerance(1e-6);
  const SwCandidates candidates = sw_candidates(&odes, &stepping);
  const SwOutlook outlook = {.remaining = 1, .accurate_step = 0.02, .error_order = 5, .whole.radius = 1e4};
  assert_near(sw_remaining_cost(&candidates, SW_PLAIN_EXPLICIT, &outlook), 42400, 50);
  assert_near(sw_cheapest(&candidates, &outlook, SW_PLAIN_EXPLICIT).cost, 3430, 5);
}

int main(int argc, char **argv) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(stiffness_and_tolerance_decide_for_odes),
                                     cmocka_unit_test(chebyshev_stages_serve_diffusion_but_not_waves),
                                     cmocka_unit_test(a_linear_stiff_part_is_split_off_unless_round_off_would_grow),
                                     cmocka_unit_test(exact_steps_are_not_taken_where_they_would_hide_something),
                                     cmocka_unit_test(exponential_euler_stands_in_until_the_nonstiff_part_shows),
                                     cmocka_unit_test(a_fixed_step_leaves_rk4_before_its_limit_and_never_returns),
                                     cmocka_unit_test(upwind_steps_keep_to_the_cfl_condition),
                                     cmocka_unit_test(a_bound_that_settles_the_choice_spares_the_eigenvalues),
                                     cmocka_unit_test(short_steps_cause_a_switch_only_if_stability_sets_them),
                                     cmocka_unit_test(a_switch_that_did_not_pay_is_not_repeated_at_once),
                                     cmocka_unit_test(the_assumed_reach_lies_just_inside_the_stability_region),
                                     cmocka_unit_test(the_costs_are_those_of_the_example_in_the_manual)};
  return run_in_petsc(argc, argv, tests);
}
