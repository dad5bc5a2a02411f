// φ-functions against their series in extended precision, and matrices against their eigenvalues.
#include "schemes/catalogue/phi.h"
#include "schemes/exponential/held_steps.h"
#include "tests/unit/support/harness.h"

#include <complex.h>
#include <math.h>

static long double complex reference(int k, long double complex z) {
  if (cabsl(z) > 4) return k ? (reference(k - 1, z) - 1 / tgammal(k)) / z : cexpl(z);
  long double complex sum = 0, term = 1 / tgammal(k + 1);
  for (int j = 1; j < 60; j++) {
    sum += term;
    term *= z / (k + j);
  }
  return sum;
}

static void scalars_are_accurate_from_zero_to_very_stiff(void **state) {
  static const double sizes[] = {0, 1e-300, 1e-9, 1e-3, 0.5, 1.999, 2.001, 3, 30, 1e9};
  double complex phi[SW_HIGHEST_PHI + 1];
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(sizes); i++)
    for (int turn = sizes[i] > 3 ? 3 : 0; turn <= 4; turn++) {
      const double complex z = sizes[i] * (turn == 4 ? -1 : cexp(I * 0.6 * turn));
      sw_phi(z, SW_HIGHEST_PHI, phi);
      for (int k = 0; k <= SW_HIGHEST_PHI; k++) {
        const double complex expected = (double complex)reference(k, z);
        assert_near(cabs(phi[k] - expected), 0, 1e-14 * cabs(expected));
      }
    }
}

// f([a 0; 1 b]) has f(a) and f(b) on its diagonal, and their divided difference below.
static void a_slow_mode_stays_accurate_beside_a_fast_one(void **state) {
  const double a = -1e-3, b = -1e9, matrix[] = {a, 0, 1, b};
  double phi[4 * (SW_HIGHEST_PHI + 1)], work[12];
  sw_phi_matrix(2, 1, matrix, SW_HIGHEST_PHI, phi, work);
  for (int k = 0; k <= SW_HIGHEST_PHI; k++) {
    const double slow = (double)creall(reference(k, a)), fast = (double)creall(reference(k, b));
    assert_near(phi[4 * k], slow, 1e-14 * slow);
    assert_near(phi[4 * k + 2], (slow - fast) / (a - b), 1e-14 * slow / (a - b));
    assert_near(phi[4 * k + 3], fast, k ? 1e-14 * fast : 1e-15);
  }
}

static void steps_that_differ_by_round_off_share_their_functions(void **state) {
  SwHeldSteps held = {0};
  const int slot = sw_held_steps_find(&held, 0, 0.1);
  for (int n = 1; n < 1000; n++) {
    assert_int_equal(sw_held_steps_find(&held, n * 0.1, (n + 1) * 0.1 - n * 0.1), slot);
    assert_int_not_equal(sw_held_steps_find(&held, n * 0.1, 0.1 - n * 1e-9), slot);
  }
  assert_true(held.sizes[slot] == 0.1);
}

int main(int argc, char **argv) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(scalars_are_accurate_from_zero_to_very_stiff),
                                     cmocka_unit_test(a_slow_mode_stays_accurate_beside_a_fast_one),
                                     cmocka_unit_test(steps_that_differ_by_round_off_share_their_functions)};
  return run_in_petsc(argc, argv, tests);
}
