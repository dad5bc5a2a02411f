// The transforms of a line, against the sums that define them and against FFTW's own.
#include "physics/transforms/cosine.h"
#include "physics/transforms/fourier.h"
#include "tests/unit/support/harness.h"

#include <complex.h>
#include <fftw3.h>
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

static void compare_with_fftw(int points, int parts, bool sine, bool back) {
  static const fftw_r2r_kind kinds[2][2] = {{FFTW_REDFT10, FFTW_REDFT01}, {FFTW_RODFT10, FFTW_RODFT01}};
  const int count = points * parts;
  double *in, *ours, *theirs;
  SwCosine *cosine;
  assert_ok(PetscMalloc3(count, &in, count, &ours, count, &theirs));
  assert_ok(sw_cosine_create(points, parts, sine, &cosine));
  fftw_plan plan = fftw_plan_many_r2r(1, &points, parts, in, NULL, parts, 1, theirs, NULL, parts, 1, &kinds[sine][back],
                                      FFTW_ESTIMATE);
  for (int j = 0; j < count; j++) in[j] = creal(entry(j + 1));
  (back ? sw_cosine_backward : sw_cosine_forward)(cosine, in, ours);
  fftw_execute(plan);
  for (int j = 0; j < count; j++) assert_near(ours[j], theirs[j], 2e-15 * points);
  fftw_destroy_plan(plan);
  sw_cosine_destroy(cosine);
  assert_ok(PetscFree3(in, ours, theirs));
}

static void cosine_and_sine_transforms_match_fftw(void **state) {
  static const int lengths[] = {1, 2, 3, 8, 17, 64, 135, 192, 401};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(lengths); i++)
    for (int kind = 0; kind < 8; kind++) compare_with_fftw(lengths[i], 1 + kind % 2, kind & 2, kind & 4);
}

int main(int argc, char **argv) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(lines_of_awkward_lengths_match_the_definition),
                                     cmocka_unit_test(cosine_and_sine_transforms_match_fftw)};
  return run_in_petsc(argc, argv, tests);
}
