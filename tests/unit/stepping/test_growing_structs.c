// Callers whose SwCapabilities and SwScheme are smaller or larger than the library's.
#include "tests/unit/stepping/trial.h"

static void state_size_of_capabilities(TS ts, size_t size) {
  PetscObject attached;
  PetscContainer stated;
  void *place;
  assert_ok(PetscObjectQuery((PetscObject)ts, SW_CAPABILITIES_KEY, &attached));
  assert_ok(PetscObjectQuery(attached, SW_CAPABILITIES_SIZE_KEY, (PetscObject *)&stated));
  assert_ok(PetscContainerGetPointer(stated, &place));
  assert_int_equal(*(size_t *)place, sizeof(SwCapabilities));
  *(size_t *)place = size;
}

static void capabilities_beyond_the_stated_size_are_absent(void **state) {
  for (int whole = 0; whole < 2; whole++) {
    Trial trial = {.type = "rk4", .step = 0.1};
    bool applies;
    trial_begin(&trial);
    state_size_of_capabilities(trial.ts, offsetof(SwCapabilities, second_derivative) + whole * sizeof(void *));
    assert_ok(sw_ts_scheme_applies(trial.ts, sw_catalogue_find("lax_wendroff"), &applies, NULL, 0));
    assert_int_equal(applies, whole);
    trial_end(&trial);
  }
}

static PetscErrorCode constant_rate(void *rate, SwPart part, PetscReal t, Vec u, Vec f) {
  return VecSet(f, *(double *)rate);
}

static void capabilities_may_change_between_steps(void **state) {
  Trial trial = {.type = "forward_euler", .step = 0.25};
  double rates[] = {4, 40}, u[TRIAL_SIZE];
  trial_begin(&trial);
  assert_ok(VecZeroEntries(trial.u));
  for (int n = 0; n < 2; n++) {
    trial.offers = (SwCapabilities){.context = &rates[n], .evaluate = constant_rate};
    trial_step(&trial);
  }
  trial_gather(trial.u, u);
  assert_near(u[0], 11, 0);
  trial_end(&trial);
}

static void newer_capabilities_are_refused_if_they_are_used(void **state) {
  for (int used = 0; used < 2; used++) {
    Trial trial = {.type = "rk4", .step = 0.1};
    trial_begin(&trial);
    struct {
      SwCapabilities known;
      size_t newer;
    } offers = {trial.offers, used};
    assert_ok(sw_capabilities_attach(trial.ts, &offers.known));
    state_size_of_capabilities(trial.ts, sizeof offers);
    if (used) assert_refused(TSSetUp(trial.ts), "newer stepwell");
    else assert_ok(TSSetUp(trial.ts));
    trial_end(&trial);
  }
}

static double error_of(const char *name) {
  Trial trial = {.type = name, .tolerance = 1e-6, .step = 0.1};
  trial_begin(&trial);
  const double error = trial_finish(&trial);
  trial_end(&trial);
  return error;
}

// The second embedded row of dop853 comes last in its record, and sways the steps.
static void members_of_a_record_beyond_the_stated_size_are_zero(void **state) {
  static SwScheme cut, zeroed;
  cut = zeroed = *sw_catalogue_find("dop853");
  cut.name = "cut";
  zeroed.name = "zeroed";
  zeroed.b_coarse = NULL;
  zeroed.coarse_order = 0;
  assert_ok(sw_register_scheme_sized(&cut, offsetof(SwScheme, b_coarse)));
  assert_ok(sw_register_scheme(&zeroed));
  assert_true(error_of("cut") == error_of("zeroed"));
  assert_true(error_of("cut") != error_of("dop853"));
}

static void a_newer_record_is_refused_if_it_uses_what_is_new(void **state) {
  static struct {
    SwScheme known;
    size_t newer;
  } record;
  record.known = *sw_catalogue_find("dopri5");
  record.known.name = "newer";
  assert_ok(sw_register_scheme_sized(&record.known, sizeof record));
  assert_true(error_of("newer") == error_of("dopri5"));
  record.newer = 1;
  assert_refused(sw_register_scheme_sized(&record.known, sizeof record), "newer stepwell");
}

int main(int argc, char **argv) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(capabilities_beyond_the_stated_size_are_absent),
      cmocka_unit_test(capabilities_may_change_between_steps),
      cmocka_unit_test(newer_capabilities_are_refused_if_they_are_used),
      cmocka_unit_test(members_of_a_record_beyond_the_stated_size_are_zero),
      cmocka_unit_test(a_newer_record_is_refused_if_it_uses_what_is_new),
  };
  return run_in_petsc(argc, argv, tests);
}
