// Accepting and rejecting steps, the controllers, and agreement with PETSc's own steppers.
#include "tests/unit/stepping/trial.h"

#include <math.h>

static PetscInt steps_of(const Trial *trial) {
  PetscInt steps;
  assert_ok(TSGetStepNumber(trial->ts, &steps));
  return steps;
}

static PetscInt64 evaluations_of(const Trial *trial) {
  SwCounters counters;
  assert_ok(sw_ts_get_counters(trial->ts, &counters));
  return counters.rhs_evaluations;
}

static double next_step_of(const Trial *trial) {
  PetscReal step;
  assert_ok(TSGetTimeStep(trial->ts, &step));
  return step;
}

static void tableaux_give_what_petsc_makes_of_them(void **state) {
  for (int i = 0; i < sw_catalogue_size(); i++) {
    const SwScheme *scheme = sw_catalogue_entry(i);
    const bool explicit = scheme->family == SW_EXPLICIT_RK, diagonal = scheme->family == SW_DIAGONAL_RK;
    if (!explicit && !diagonal && scheme->family != SW_ADDITIVE_RK) continue;
    char options[256];
    snprintf(options, sizeof options, "-ts_%s_type %s %s -snes_rtol 1e-14 -snes_atol 1e-13 -snes_stol 0 -pc_type lu",
             explicit ? "rk" : "arkimex", scheme->name, diagonal ? "-ts_arkimex_fully_implicit" : "");
    Trial ours = {.type = scheme->name, .step = 0.125, .form = explicit ? TRIAL_RHS_ONLY : TRIAL_SPLIT}, theirs = ours;
    theirs.type = explicit ? TSRK : TSARKIMEX;
    theirs.options = options;
    trial_begin(&ours);
    trial_finish(&ours);
    trial_begin(&theirs);
    assert_ok(TSSolve(theirs.ts, NULL));
    const double distance = trial_distance(ours.u, theirs.u);
    assert_scheme(scheme->name, distance < 1e-11, "differs by %g", distance);
    trial_end(&ours);
    trial_end(&theirs);
  }
}

static void n_steps_of_one_nth_leave_no_sliver(void **state) {
  const int counts[] = {3, 10, 49, 1000};
  for (int i = 0; i < 4; i++)
    for (int mode = TS_EXACTFINALTIME_STEPOVER; mode <= TS_EXACTFINALTIME_MATCHSTEP; mode++) {
      Trial trial = {.type = "ab2", .step = 1.0 / counts[i]};
      trial_begin(&trial);
      assert_ok(TSSetExactFinalTime(trial.ts, (TSExactFinalTimeOption)mode));
      assert_ok(TSSolve(trial.ts, trial.u));
      assert_int_equal(steps_of(&trial), counts[i]);
      assert_true(trial_time(&trial) == 1);
      trial_end(&trial);
    }
}

// Undoing these rejections by subtraction would lose every digit.
static void a_wild_rejected_step_leaves_the_solution_whole(void **state) {
  Trial trial = {.type = "dopri5", .equation = TRIAL_DECAY, .rate = 1e5, .step = 0.1, .tolerance = 1e-8};
  double start[TRIAL_SIZE], y[TRIAL_SIZE];
  trial_begin(&trial);
  trial_gather(trial.u, start);
  trial_step(&trial);
  trial_gather(trial.u, y);
  assert_near((y[0] - y[3]) / (start[0] - start[3]), exp(-1e5 * trial_time(&trial)), 1e-7);
  PetscInt rejected;
  assert_ok(TSGetStepRejections(trial.ts, &rejected));
  assert_true(rejected >= 3);
  trial_end(&trial);
}

static void a_blow_up_fails_and_keeps_the_last_finite_state(void **state) {
  const char *const names[] = {"forward_euler", "ab3", "taylor2", "dopri5"};
  for (int i = 0; i < 4; i++) {
    Trial trial = {.type = names[i], .equation = TRIAL_DECAY, .rate = 1e9, .step = 0.01};
    PetscReal size;
    trial_begin(&trial);
    assert_ok(TSSolve(trial.ts, NULL));
    assert_non_null(strstr(sw_ts_failure(trial.ts), "no longer finite"));
    assert_ok(VecNorm(trial.u, NORM_INFINITY, &size));
    assert_true(isfinite(size) && size > 1e100 && trial_time(&trial) < 1);
    trial_end(&trial);
  }
}

static void an_error_above_the_tolerance_at_the_least_step_fails(void **state) {
  Trial trial = {.type = "heun2", .step = 0.2, .tolerance = 1e-9, .options = "-ts_adapt_dt_min 0.1"};
  trial_begin(&trial);
  assert_ok(TSSolve(trial.ts, NULL));
  assert_non_null(strstr(sw_ts_failure(trial.ts), "error stays above the tolerance"));
  assert_true(trial_error(&trial) == 0);
  trial_end(&trial);
}

// With V₁ from one Euler step and V₂ from two, the run must keep V₂ and propose the step that the formula gives.
static void doubling_follows_its_formulas(void **state) {
  const double h = 1e-3, tolerance = 0.02;
  Trial one = {.type = "forward_euler", .step = h}, two = one;
  double v1[TRIAL_SIZE], v2[TRIAL_SIZE], difference = 0;
  trial_begin(&one);
  trial_begin(&two);
  trial_step(&one);
  for (int i = 0; i < 2; i++) trial_step_by(&two, h / 2);
  trial_gather(one.u, v1);
  trial_gather(two.u, v2);
  for (int i = 0; i < TRIAL_SIZE; i++) difference = fmax(difference, fabs(v1[i] - v2[i]) / tolerance);
  for (int per_unit_time = 0; per_unit_time < 2; per_unit_time++) {
    char options[256];
    snprintf(options, sizeof options,
             "-ts_adapt_type richardson -ts_adapt_richardson_per_unit_time %d -ts_rtol 0 -ts_adapt_clip 0.1,1000 "
             "-ts_adapt_wnormtype infinity",
             per_unit_time);
    Trial doubled = {.type = one.type, .step = h, .tolerance = tolerance, .options = options};
    trial_begin(&doubled);
    trial_step(&doubled);
    assert_true(trial_distance(doubled.u, two.u) == 0);
    assert_near(next_step_of(&doubled), 0.9 * h / (per_unit_time ? difference / (h / 2) : sqrt(difference)), 1e-10);
    trial_end(&doubled);
  }
  trial_end(&one);
  trial_end(&two);
}

static void doubling_estimates_only_as_often_as_asked(void **state) {
  Trial trial = {.type = "rk4", .step = 1e-4, .tolerance = 1e-6};
  trial.options = "-ts_adapt_type richardson -ts_adapt_richardson_every 3";
  trial_begin(&trial);
  for (int n = 0; n < 6; n++) {
    const double before = next_step_of(&trial);
    trial_step(&trial);
    assert_true((next_step_of(&trial) != before) == (n % 3 == 0));
  }
  assert_int_equal(evaluations_of(&trial), 4 * (2 * 6 + 2));
  trial_end(&trial);
}

static PetscErrorCode growing_step(void *context, PetscReal t, Vec u, PetscReal *step) {
  *step = 0.01 + 0.1 * t;
  return PETSC_SUCCESS;
}

static void the_model_may_give_the_step(void **state) {
  const char *const names[] = {"rk4", "abm4", TSRK};
  for (int i = 0; i < 3; i++) {
    Trial trial = {.type = names[i], .form = TRIAL_RHS_ONLY, .step = 0.01, .options = "-ts_adapt_type model"};
    trial_begin(&trial);
    trial.offers.step_rule = growing_step;
    for (int n = 0; n < 10; n++) trial_step(&trial);
    assert_near(trial_time(&trial), 0.1 * (pow(1.1, 10) - 1), 1e-14);
    trial_end(&trial);
  }
}

static void controllers_that_do_not_fit_are_refused(void **state) {
  Trial prescribed = {.type = "rk4", .step = 0.1, .options = "-ts_adapt_type model"};
  trial_begin(&prescribed);
  assert_refused(TSSetUp(prescribed.ts), "needs a model that sets its own step");
  trial_end(&prescribed);
  Trial doubled = {.type = "bdf2", .step = 0.1, .options = "-ts_adapt_type richardson"};
  trial_begin(&doubled);
  assert_refused(TSSetUp(doubled.ts), "needs a one-step scheme");
  trial_end(&doubled);
}

static void the_first_step_is_accepted_and_not_tiny(void **state) {
  const char *const names[] = {"heun2", "dopri5", "dop853", "rodas4"};
  for (int i = 0; i < 4; i++) {
    Trial trial = {.type = names[i], .tolerance = 1e-6};
    trial_begin(&trial);
    const double first = next_step_of(&trial);
    trial_step(&trial);
    assert_true(trial_time(&trial) == first);
    trial_finish(&trial);
    assert_true(first > 0.02 / steps_of(&trial));
    trial_end(&trial);
  }
}

static void a_last_stage_serves_as_the_next_first(void **state) {
  Trial trial = {.type = "dopri5", .step = 1e-3, .tolerance = 1e-6, .options = "-ts_adapt_clip 1,1"};
  trial_begin(&trial);
  for (int n = 0; n < 5; n++) trial_step(&trial);
  assert_int_equal(evaluations_of(&trial), 1 + 6 * 5);
  trial_end(&trial);
}

static void writing_to_the_solution_starts_a_scheme_afresh(void **state) {
  for (int i = 0; i < sw_catalogue_size(); i++) {
    Trial used = {.type = sw_catalogue_entry(i)->name, .step = 0.02}, fresh = used;
    trial_begin(&used);
    trial_begin(&fresh);
    for (int n = 0; n < 8; n++) trial_step(&used);
    assert_ok(VecScale(used.u, 0.5));
    assert_ok(VecCopy(used.u, fresh.u));
    assert_ok(TSSetTime(fresh.ts, trial_time(&used)));
    trial_step(&used);
    trial_step(&fresh);
    const double distance = trial_distance(used.u, fresh.u);
    assert_scheme(used.type, distance < 1e-11, "differs by %g", distance);
    trial_end(&used);
    trial_end(&fresh);
  }
}

static void equal_tolerances_for_each_entry_act_as_one(void **state) {
  const char *const names[] = {"dopri5", "rkc2", "abm3"};
  for (int i = 0; i < 3; i++) {
    Trial scalar = {.type = names[i], .step = 1e-3, .tolerance = 1e-6}, vector = scalar;
    Vec tolerances;
    vector.tolerance = 1;
    trial_begin(&scalar);
    trial_begin(&vector);
    assert_ok(VecDuplicate(vector.u, &tolerances));
    assert_ok(VecSet(tolerances, scalar.tolerance));
    assert_ok(TSSetTolerances(vector.ts, 1, tolerances, 1, tolerances));
    assert_near(trial_finish(&vector), trial_finish(&scalar), 1e-12);
    assert_ok(VecDestroy(&tolerances));
    trial_end(&scalar);
    trial_end(&vector);
  }
}

// The entries of TRIAL_DECAY differ by a transient, which is zero in all but one here. Only that one's tolerance
// counts.
static PetscInt steps_with_a_tight_entry(int transient, int tight) {
  Trial trial = {.type = "dopri5", .equation = TRIAL_DECAY, .rate = 100, .step = 1e-6, .tolerance = 1};
  Vec tolerances;
  trial_begin(&trial);
  assert_ok(VecZeroEntries(trial.u));
  assert_ok(VecSetValue(trial.u, transient, 1e6, INSERT_VALUES));
  assert_ok(VecDuplicate(trial.u, &tolerances));
  assert_ok(VecSet(tolerances, 1e6));
  assert_ok(VecSetValue(tolerances, tight, 1e-3, INSERT_VALUES));
  assert_ok(TSSetTolerances(trial.ts, 1, tolerances, 0, NULL));
  assert_ok(TSSetMaxTime(trial.ts, 0.1));
  trial_finish(&trial);
  const PetscInt steps = steps_of(&trial);
  assert_ok(VecDestroy(&tolerances));
  trial_end(&trial);
  return steps;
}

static void each_entry_may_have_its_own_tolerance(void **state) {
  for (int i = 0; i < TRIAL_SIZE; i++)
    assert_true(steps_with_a_tight_entry(i, i) > 3 * steps_with_a_tight_entry(i, (i + 1) % TRIAL_SIZE));
}

// One takes u_tt from the problem, and the other differences f. Far from the solution they must agree as well.
static void both_taylor_schemes_take_the_same_steps(void **state) {
  Trial given = {.type = "lax_wendroff", .step = 0.1}, differenced = {.type = "taylor2", .step = 0.1};
  trial_begin(&given);
  trial_begin(&differenced);
  assert_ok(VecScale(given.u, -1));
  assert_ok(VecScale(differenced.u, -1));
  trial_finish(&given);
  trial_finish(&differenced);
  assert_near(trial_distance(given.u, differenced.u), 0, 1e-7);
  trial_end(&given);
  trial_end(&differenced);
}

// Over a thousand stages a step, with the spectral radius from power iteration.
static void chebyshev_stages_grow_as_the_root_of_the_stiffness(void **state) {
  for (int k = 0; k < 2; k++) {
    Trial trial = {.type = "rkc2", .equation = TRIAL_DECAY, .rate = k ? 1e8 : 1e4, .step = 0.01};
    double y[TRIAL_SIZE];
    trial_begin(&trial);
    assert_ok(VecZeroEntries(trial.u));
    for (int n = 0; n < 5; n++) trial_step(&trial);
    trial_gather(trial.u, y);
    assert_near(y[0], sin(2 * PETSC_PI * 0.05), 2e-3);
    assert_near(evaluations_of(&trial) / 5.0, sqrt(1.2 * trial.rate * trial.step / 0.653), 12);
    trial_end(&trial);
  }
}

int main(int argc, char **argv) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(tableaux_give_what_petsc_makes_of_them),
      cmocka_unit_test(n_steps_of_one_nth_leave_no_sliver),
      cmocka_unit_test(a_wild_rejected_step_leaves_the_solution_whole),
      cmocka_unit_test(a_blow_up_fails_and_keeps_the_last_finite_state),
      cmocka_unit_test(an_error_above_the_tolerance_at_the_least_step_fails),
      cmocka_unit_test(doubling_follows_its_formulas),
      cmocka_unit_test(doubling_estimates_only_as_often_as_asked),
      cmocka_unit_test(the_model_may_give_the_step),
      cmocka_unit_test(controllers_that_do_not_fit_are_refused),
      cmocka_unit_test(the_first_step_is_accepted_and_not_tiny),
      cmocka_unit_test(a_last_stage_serves_as_the_next_first),
      cmocka_unit_test(writing_to_the_solution_starts_a_scheme_afresh),
      cmocka_unit_test(equal_tolerances_for_each_entry_act_as_one),
      cmocka_unit_test(each_entry_may_have_its_own_tolerance),
      cmocka_unit_test(both_taylor_schemes_take_the_same_steps),
      cmocka_unit_test(chebyshev_stages_grow_as_the_root_of_the_stiffness),
  };
  return run_in_petsc(argc, argv, tests);
}
