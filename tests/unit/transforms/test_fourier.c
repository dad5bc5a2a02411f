// A complex line's transform, factored or not, against the sum that defines it.
#include "physics/transforms/fourier.h"
#include "tests/unit/support/harness.h"

#include <complex.h>
#include <math.h>

static double complex entry(int j) { return sin(1.7 * j * j) + I * cos(0.3 * j + 2); }

static double complex defined_mode(int points, int k, bool back) {
  long double complex sum = 0;
  for (int j = 0; j < points; j++) sum += entry(j) * cexpl((back ? 2 : -2) * M_PIl * I * (j * k % points) / points);
  return (double complex)sum;
}

static void lines_of_awkward_lengths_match_the_definition(void **state) {
  static const int lengths[] = {1, 2, 96, 129, 192, 250, 256, 288, 375, 609, 729, 810, 1000, 1620, 6561, 7776, 9000};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(lengths); i++) {
    const int points = lengths[i];
    SwFourier *fourier;
    double complex *in, *out;
    assert_ok(sw_fourier_create(points, &fourier));
    assert_ok(PetscMalloc2(points, &in, points, &out));
    for (int back = 0; back < 2; back++) {
      for (int j = 0; j < points; j++) in[j] = entry(j);
      sw_fourier_run(fourier, back, (double *)in, (double *)out);
      for (int k = 0; k < points; k += points < 400 ? 1 : points < 2000 ? 7 : 211)
        assert_near(cabs(out[k] - defined_mode(points, k, back)), 0, 1e-15 * points);
    }
    assert_ok(PetscFree2(in, out));
    sw_fourier_destroy(fourier);
  }
}

int main(int argc, char **argv) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(lines_of_awkward_lengths_match_the_definition)};
  return run_in_petsc(argc, argv, tests);
}
