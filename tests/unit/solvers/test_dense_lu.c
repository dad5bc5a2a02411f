// Dense LU on either side of the size at which LAPACK takes over, against a known solution.
#include "schemes/solvers/dense_lu.h"
#include "tests/unit/support/harness.h"

#include <math.h>

enum { LARGEST = 12 };

// The large entries lie off the diagonal, and the first pivot is 0, so rows must be exchanged.
static double entry(int n, int i, int j) {
  return (i == (j + 1) % n ? 2 * n : 0) + (i == j ? 0 : sin(1 + 3 * i + j * j));
}

static void systems_that_need_pivoting_are_solved(void **state) {
  for (int n = 1; n <= LARGEST; n++) {
    double a[LARGEST * LARGEST], x[LARGEST] = {0};
    PetscBLASInt pivots[LARGEST];
    for (int i = 0; i < n; i++)
      for (int j = 0; j < n; j++) {
        a[i + j * n] = entry(n, i, j);
        x[i] += entry(n, i, j) * (j + 1);
      }
    sw_dense_factor(n, a, pivots);
    sw_dense_solve(n, a, pivots, x);
    for (int i = 0; i < n; i++) assert_near(x[i], i + 1, 1e-13);
  }
}

int main(int argc, char **argv) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(systems_that_need_pivoting_are_solved)};
  return run_in_petsc(argc, argv, tests);
}
