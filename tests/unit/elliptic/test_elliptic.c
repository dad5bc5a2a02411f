// The elliptic solver against closed forms and LU.
// Ranks: 1 2 3 4
#include "tests/unit/elliptic/medium.h"

#include <math.h>

static double phase; // moves the smooth medium

static double smooth(int axis, const double x[3]) {
  return exp(sin(4 * M_PI * x[0] + phase) * cos(6 * M_PI * x[1]) + 0.5 * sin(2 * M_PI * (x[0] + x[1] + x[2])));
}
static double inclusions(int axis, const double x[3]) { return sin(23 * x[0]) * sin(17 * x[1] + 1) > 0.3 ? 1e6 : 1; }
static double barriers(int axis, const double x[3]) { return sin(31 * x[0] + 9 * x[1]) > 0.8 ? 1 : 1e6; }
// z = tanh-stretched, with cells 50 times thinner at the boundaries.
static double stretched(int axis, const double x[3]) { return pow(cosh(5.3 * (x[2] - 0.5)), axis == 2 ? 2 : -2); }
static double polar(int axis, const double x[3]) { return axis == 0 ? x[0] : 1 / x[0]; }

// Its mean is 0, since it is odd about the box's centre.
static double source(const double x[3]) {
  const double u = x[0] - 0.5, v = x[1] - 0.5, w = x[2] - 0.5;
  return sin(7 * u + 3 * v + 5 * w) + u * cos(40 * v) + sin(1e4 * u * (1 + v * v + w * w));
}
static double one(const double x[3]) { return 1; }
static double sines(const double x[3]) { return sin(M_PI * x[0]) * sin(M_PI * x[1]) * sin(M_PI * x[2]); }

static double largest(Vec values) {
  double norm;
  assert_ok(VecNorm(values, NORM_INFINITY, &norm));
  return norm;
}

static SwEllipticReport solve_once(const Medium *medium, double error, bool check) {
  Diffusion problem;
  open_diffusion(medium, &problem);
  set_at_points(&problem, source, problem.b);
  const SwEllipticReport report = solve_diffusion(&problem, error);
  assert_int_equal(report.status, SW_ELLIPTIC_SOLVED);
  if (check) assert_near(error_against_lu(&problem), 0, error);
  close_diffusion(&problem);
  return report;
}

static void an_eigenfunction_is_divided_by_its_eigenvalue(void **state) {
  for (int dimension = 1; dimension <= 3; dimension++) {
    Medium medium = {.sides = {2, 1, 0.5}, .boundary = {VALUE, VALUE, VALUE}, .c = 3};
    Diffusion problem;
    double eigenvalue = medium.c;
    for (int d = 0; d < dimension; d++) {
      const double n = (double)(medium.points[d] = 21 - 4 * d);
      eigenvalue += pow(2 * n / medium.sides[d] * sin(M_PI / (2 * n)), 2);
    }
    open_diffusion(&medium, &problem);
    set_at_points(&problem, sines, problem.b);
    assert_false(solve_diffusion(&problem, 0).singular);
    assert_ok(VecAXPY(problem.b, eigenvalue, problem.p));
    assert_near(largest(problem.b), 0, 1e-12);
    close_diffusion(&problem);
  }
}

static void awkward_grids_are_solved_as_well_as_asked(void **state) {
  const Medium media[] = {
      {{101}, {0}, {PERIODIC}, smooth, 0, NULL},
      {{37}, {0}, {0.01}, smooth, 0, NULL},
      {{37, 53}, {0}, {PERIODIC, PERIODIC}, smooth, 0, NULL},
      {{65, 33}, {0}, {VALUE, NO_FLUX}, smooth, 0, NULL},
      {{257, 3}, {0}, {NO_FLUX, PERIODIC}, smooth, 0, NULL},
      {{2, 131}, {0}, {PERIODIC, 0.05}, smooth, 0, NULL},
      {{41, 43}, {100, 1}, {NO_FLUX, NO_FLUX}, smooth, 0, NULL},
      {{30, 31}, {0}, {PERIODIC, NO_FLUX}, smooth, 500, NULL},
      {{11, 13, 9}, {0}, {PERIODIC, PERIODIC, PERIODIC}, smooth, 0, NULL},
      {{17, 19, 2}, {0}, {VALUE, PERIODIC, NO_FLUX}, smooth, 2, NULL},
  };
  for (size_t n = 0; n < sizeof media / sizeof *media; n++)
    for (int digits = 3; digits <= 9; digits += 6)
      assert_false(solve_once(&media[n], pow(10, -digits), true).algebraic);
}

static void iterations_stay_flat_under_refinement(void **state) {
  const long long sizes[][3] = {{32, 32}, {97, 101}, {331, 257}, {16, 16, 16}, {47, 41, 43}};
  for (size_t n = 0; n < sizeof sizes / sizeof *sizes; n++) {
    const Medium medium = {{sizes[n][0], sizes[n][1], sizes[n][2]}, {0}, {PERIODIC, VALUE, NO_FLUX}, smooth, 0, NULL};
    assert_in_range(solve_once(&medium, 1e-8, false).iterations, 1, 12);
  }
}

static void a_contrast_of_a_million_is_solved(void **state) {
  for (long long n = 45; n < 200; n *= 3) {
    assert_in_range(solve_once(&(Medium){{n, n}, {0}, {VALUE, NO_FLUX}, inclusions, 0, NULL}, 1e-5, n < 99).iterations,
                    1, 50);
    assert_in_range(solve_once(&(Medium){{n, n}, {0}, {VALUE, NO_FLUX}, barriers, 0, NULL}, 1e-5, n < 99).iterations, 1,
                    50);
  }
}

static void stretched_axes_and_polar_coordinates_are_solved(void **state) {
  for (long long n = 1; n <= 3; n += 2) {
    const Medium channel = {{12 * n, 10 * n, 14 * n}, {0}, {PERIODIC, PERIODIC, NO_FLUX}, stretched, 0, NULL};
    const Medium disc = {{24 * n, 64 * n}, {1, 2 * M_PI}, {VALUE, PERIODIC}, polar, 0, NULL};
    assert_in_range(solve_once(&channel, 1e-8, n == 1).iterations, 1, 50);
    assert_in_range(solve_once(&disc, 1e-8, n == 1).iterations, 1, 50);
  }
}

static void a_singular_problem_loses_the_mean_of_its_source(void **state) {
  Diffusion problem;
  double sum;
  open_diffusion(&(Medium){{23, 29}, {0}, {NO_FLUX, PERIODIC}, smooth, 0, NULL}, &problem);
  set_at_points(&problem, source, problem.b);
  assert_ok(VecShift(problem.b, 0.25));
  const SwEllipticReport report = solve_diffusion(&problem, 0);
  assert_true(report.singular && report.status == SW_ELLIPTIC_SOLVED && !report.algebraic);
  assert_near(report.source_mean, 0.25, 1e-10);
  assert_ok(VecShift(problem.b, -report.source_mean));
  assert_near(error_against_lu(&problem), 0, 1e-10);
  assert_ok(VecSum(problem.p, &sum));
  assert_near(sum, 0, 1e-12);
  close_diffusion(&problem);
}

// Two discs and a ring that nothing anchors, and a strip along the boundary x = 0.
static bool pools(const double x[3]) {
  const double one = hypot(x[0] - 0.4, x[1] - 0.5), two = hypot(x[0] - 0.85, x[1] - 0.2 - phase);
  return x[0] < 0.08 || one < 0.1 || (one > 0.17 && one < 0.27) || two < 0.1;
}
static double in_pools(const double x[3]) { return pools(x) ? 1 : NAN; }
static double in_strip(const double x[3]) { return x[0] < 0.08; }
static double across_ring(const double x[3]) { return pools(x) && x[0] < 0.7 ? x[1] - 0.5 + in_strip(x) : 0; }

static void check_pools(Diffusion *problem) {
  Vec strip;
  set_at_points(problem, across_ring, problem->b);
  assert_int_equal(solve_diffusion(problem, 1e-8).status, SW_ELLIPTIC_SOLVED);
  assert_near(error_against_lu(problem), 0, 1e-8);

  // Of a source of 1, only the strip's part can flow away.
  set_at_points(problem, in_pools, problem->b);
  const SwEllipticReport report = solve_diffusion(problem, 0);
  assert_true(report.singular && report.status == SW_ELLIPTIC_SOLVED);
  assert_near(report.source_mean, 1, 1e-13);
  set_at_points(problem, in_strip, problem->b);
  assert_near(error_against_lu(problem), 0, 1e-10);
  assert_ok(VecDuplicate(problem->p, &strip));
  assert_ok(VecPointwiseMult(strip, problem->p, problem->b));
  assert_ok(VecAXPY(strip, -1, problem->p));
  assert_near(largest(strip), 0, 1e-14);
  assert_ok(VecDestroy(&strip));
}

static void each_region_of_a_cut_box_has_its_own_null_space(void **state) {
  const long long sizes[][3] = {{90}, {61, 67}, {30, 31, 3}};
  for (size_t n = 0; n < sizeof sizes / sizeof *sizes; n++) {
    Diffusion problem;
    open_diffusion(&(Medium){{sizes[n][0], sizes[n][1], sizes[n][2]}, {0}, {VALUE, NO_FLUX, PERIODIC}, NULL, 0, pools},
                   &problem);
    check_pools(&problem);
    phase = 0.3; // moves a disc
    set_medium(&problem);
    check_pools(&problem);
    phase = 0;
    close_diffusion(&problem);
  }
}

static bool around_a_ball(const double x[3]) { return hypot(hypot(x[0] - 0.5, x[1] - 0.5), x[2] - 0.5) > 0.23; }

static void an_obstacle_keeps_iterations_flat(void **state) {
  const long long sizes[][3] = {{40, 40}, {203, 199}, {37, 35, 33}};
  for (size_t n = 0; n < sizeof sizes / sizeof *sizes; n++) {
    const Medium medium = {{sizes[n][0], sizes[n][1], sizes[n][2]}, {0}, {PERIODIC}, NULL, 0, around_a_ball};
    const SwEllipticReport report = solve_once(&medium, 1e-5, false);
    assert_true(report.singular && !report.algebraic);
    assert_in_range(report.iterations, 1, 14);
  }
}

static void petsc_options_choose_another_method(void **state) {
  const char *options[] = {"-pc_type gamg", "-pc_type jacobi -ksp_type bcgs", "-ksp_type fgmres", "-ksp_rtol 1e-9"};
  for (size_t n = 0; n < sizeof options / sizeof *options; n++) {
    PetscOptions chosen;
    assert_ok(PetscOptionsCreate(&chosen));
    assert_ok(PetscOptionsPush(chosen));
    assert_ok(PetscOptionsInsertString(NULL, options[n]));
    solve_once(&(Medium){{31, 27}, {0}, {PERIODIC, NO_FLUX}, smooth, 0, NULL}, 1e-6, true);
    assert_ok(PetscOptionsPop());
    assert_ok(PetscOptionsDestroy(&chosen));
  }
}

static double negative(int axis, const double x[3]) { return 0.9 - x[1]; }
static double undefined(int axis, const double x[3]) { return sqrt(0.9 - x[1]); }

static void bad_coefficients_are_reported_on_every_rank(void **state) {
  Diffusion problem;
  open_diffusion(&(Medium){{20, 20}, {0}, {VALUE, VALUE}, negative, 0, NULL}, &problem);
  set_at_points(&problem, one, problem.b);
  assert_int_equal(solve_diffusion(&problem, 1e-6).status, SW_ELLIPTIC_INDEFINITE);
  problem.medium.a = undefined;
  set_medium(&problem);
  assert_int_equal(solve_diffusion(&problem, 1e-6).status, SW_ELLIPTIC_NOT_FINITE);
  close_diffusion(&problem);
}

// An archive that holds its entries in the order in which they come.
typedef struct {
  int count;
  Vec vectors[32];
  char numbers[32][64];
} Tape;

static PetscErrorCode tape_bytes(SwArchive *archive, size_t size, void *values) {
  Tape *tape = archive->context;
  char *kept = tape->numbers[tape->count++];
  return archive->restoring ? PetscMemcpy(values, kept, size) : PetscMemcpy(kept, values, size);
}
static PetscErrorCode tape_reals(SwArchive *archive, const char *name, PetscInt count, PetscReal *values) {
  return tape_bytes(archive, count * sizeof *values, values);
}
static PetscErrorCode tape_integers(SwArchive *archive, const char *name, PetscInt count, PetscInt64 *values) {
  return tape_bytes(archive, count * sizeof *values, values);
}
static PetscErrorCode tape_vector(SwArchive *archive, const char *name, Vec vector) {
  Tape *tape = archive->context;
  Vec *kept = &tape->vectors[tape->count++];
  if (archive->restoring) return VecCopy(*kept, vector) || VecDestroy(kept);
  return VecDuplicate(vector, kept) || VecCopy(vector, *kept);
}

static void resume(const Diffusion *from, Diffusion *to) {
  Tape tape = {0};
  SwArchive archive = {.context = &tape, .reals = tape_reals, .integers = tape_integers, .vector = tape_vector};
  assert_ok(sw_elliptic_archive(from->solver, "p", from->p, &archive));
  archive.restoring = true;
  tape.count = 0;
  assert_ok(sw_elliptic_archive(to->solver, "p", to->p, &archive));
}

static int solve_at(Diffusion *problem, int step) {
  phase = 0.01 * step;
  set_medium(problem);
  set_at_points(problem, source, problem->b);
  return solve_diffusion(problem, 1e-6).iterations;
}

static void earlier_solves_shorten_later_ones_also_after_a_resume(void **state) {
  const Medium medium = {{48, 45}, {0}, {PERIODIC, PERIODIC}, smooth, 0, NULL};
  Diffusion first, second;
  SwEllipticReport report;
  open_diffusion(&medium, &first);
  open_diffusion(&medium, &second);
  assert_true(solve_at(&first, 0) >= 5);
  for (int step = 1; step < 10; step++) solve_at(&first, step);
  resume(&first, &second);
  set_at_points(&first, sines, first.b);
  assert_ok(sw_elliptic_solve(first.solver, first.b, (SwEllipticRequest){.forget = true}, first.p, &report));
  for (int step = 10; step < 13; step++) {
    assert_in_range(solve_at(&first, step), 0, 2);
    solve_at(&second, step);
  }
  assert_near(error_against_lu(&first), 0, 1e-6);
  assert_ok(VecAXPY(second.p, -1, first.p));
  assert_near(largest(second.p), 0, 0);
  close_diffusion(&first);
  close_diffusion(&second);
  phase = 0;
}

static void a_demand_on_the_residual_holds_after_a_good_guess(void **state) {
  const Medium medium = {{48, 45}, {0}, {PERIODIC, VALUE}, smooth, 0, NULL};
  Diffusion problem;
  SwEllipticReport report;
  open_diffusion(&medium, &problem);
  for (int step = 0; step < 12; step++) solve_at(&problem, step);
  assert_int_equal(solve_at(&problem, 12), 1);
  phase = 0.2;
  set_medium(&problem);
  assert_ok(sw_elliptic_solve(problem.solver, problem.b, (SwEllipticRequest){.error = 0.1, .residual = 1e-10},
                              problem.p, &report));
  assert_near(error_against_lu(&problem), 0, 1e-9);
  close_diffusion(&problem);
  phase = 0;
}

int main(int argc, char **argv) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(an_eigenfunction_is_divided_by_its_eigenvalue),
      cmocka_unit_test(awkward_grids_are_solved_as_well_as_asked),
      cmocka_unit_test(iterations_stay_flat_under_refinement),
      cmocka_unit_test(a_contrast_of_a_million_is_solved),
      cmocka_unit_test(stretched_axes_and_polar_coordinates_are_solved),
      cmocka_unit_test(a_singular_problem_loses_the_mean_of_its_source),
      cmocka_unit_test(each_region_of_a_cut_box_has_its_own_null_space),
      cmocka_unit_test(an_obstacle_keeps_iterations_flat),
      cmocka_unit_test(petsc_options_choose_another_method),
      cmocka_unit_test(bad_coefficients_are_reported_on_every_rank),
      cmocka_unit_test(a_demand_on_the_residual_holds_after_a_good_guess),
      cmocka_unit_test(earlier_solves_shorten_later_ones_also_after_a_resume),
  };
  return run_in_petsc(argc, argv, tests);
}
