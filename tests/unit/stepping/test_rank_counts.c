// Ranks: 3
// Every scheme on all the ranks, against the same run on each rank alone.
#include "tests/unit/stepping/trial.h"

static void compare(Trial together, double allowed) {
  Trial alone = together;
  PetscReal end = 0.25;
  trial_use_communicator(PETSC_COMM_SELF);
  trial_begin(&alone);
  assert_ok(TSSetMaxTime(alone.ts, end));
  assert_ok(TSSolve(alone.ts, NULL));
  trial_use_communicator(PETSC_COMM_WORLD);
  trial_begin(&together);
  assert_ok(TSSetMaxTime(together.ts, end));
  assert_ok(TSSolve(together.ts, NULL));
  const double distance = trial_distance(alone.u, together.u);
  assert_scheme(together.type, trial_time(&together) == end && distance < allowed, "differs by %g", distance);
  trial_end(&alone);
  trial_end(&together);
}

static void fixed_steps_agree_to_round_off(void **state) {
  for (int i = 0; i < sw_catalogue_size(); i++)
    compare((Trial){.type = sw_catalogue_entry(i)->name, .step = 1.0 / 32}, 1e-11);
}

// Without factors, whose cost on several ranks would sway the choice of steps.
static void adaptive_steps_agree_far_within_the_tolerance(void **state) {
  const char *const names[] = {"dopri5", "dop853", "rk4",  "rkc2", "tsrkc3", "ark436",
                               "radau3", "rodas4", "abm4", "bdf3", "etdrk4"};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(names); i++)
    compare((Trial){.type = names[i], .tolerance = 1e-5, .options = "-ksp_type gmres -pc_type none"}, 1e-8);
  compare((Trial){.type = "dopri5", .tolerance = 1e-5, .options = "-ts_adapt_wnormtype infinity"}, 1e-12);
}

static void differenced_jacobians_agree(void **state) {
  compare((Trial){.type = "rodas4", .step = 0.125, .form = TRIAL_RHS_ONLY, .no_jacobians = true}, 1e-9);
}

int main(int argc, char **argv) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(fixed_steps_agree_to_round_off),
      cmocka_unit_test(adaptive_steps_agree_far_within_the_tolerance),
      cmocka_unit_test(differenced_jacobians_agree),
  };
  return run_in_petsc(argc, argv, tests);
}
