// dθ/dt + N u' = f on three unknowns, with a source that makes a known function the solution.
#include "schemes/catalogue/dae.h"
#include "tests/unit/stepping/shelf.h"
#include "tests/unit/stepping/trial.h"

#include <math.h>

enum { N = 3 };
typedef enum { CONSTANT, VARYING, CONSERVED, MIXED, INDEX_2, INDEX_3 } Left;
typedef enum { CAPABILITIES, IFUNCTION } Form;

typedef struct {
  const char *type, *options;
  Left left;
  Form form;
  bool regular, projects;
  double step, tolerance;

  TS ts;
  Vec u;
  SwCapabilities offers;
} Dae;

static double exact(int i, double t, int derivative) {
  return (derivative ? 0 : 2) + pow(2 + i, derivative) * cos((2 + i) * t + i + derivative * PETSC_PI / 2);
}

static bool has_theta(const Dae *dae) { return dae->left == CONSERVED || dae->left == MIXED; }

// Unless the problem is regular, the last equation is algebraic.
static double theta(const Dae *dae, int i, double t, const double *u) {
  return i == 2 ? dae->regular * u[2] : u[i] + 0.05 * pow(u[i], 3) + 0.2 * sin(t) * u[1 - i];
}

static double theta_times(const Dae *dae, int i, double t, const double *u, const double *v) {
  if (!has_theta(dae)) return 0;
  return i == 2 ? dae->regular * v[2] : (1 + 0.15 * u[i] * u[i]) * v[i] + 0.2 * sin(t) * v[1 - i];
}

static double unconserved_times(const Dae *dae, int i, double t, const double *u, const double *v) {
  if (dae->left == CONSERVED) return 0;
  if (i == 2) return dae->regular * v[2];
  if (dae->left >= INDEX_2) return v[i];
  return (dae->left == CONSTANT ? 2 : 2 + 0.3 * sin(u[1 - i] + t)) * v[i] + 0.5 * v[1 - i] + 0.25 * v[2];
}

static double mass_times(const Dae *dae, int i, double t, const double *u, const double *v) {
  return theta_times(dae, i, t, u, v) + unconserved_times(dae, i, t, u, v);
}

static double forces(const Dae *dae, int i, const double *u) {
  if (dae->left == INDEX_3) return i == 0 ? u[1] : i == 1 ? u[2] - 0.2 * u[0] * u[1] : u[0] + 0.1 * u[0] * u[0];
  if (i < 2) return -u[i] + 0.2 * u[1 - i] * u[i] + (1 - 0.5 * i) * u[2];
  return dae->left == INDEX_2 ? u[0] + 0.1 * u[1] * u[1] : 0.3 * u[0] * u[1] - 2 * u[2] - 0.1 * pow(u[2], 3);
}

static double rate(const Dae *dae, int i, double t, const double *u) {
  double v[N], v_t[N];
  for (int j = 0; j < N; j++) v[j] = exact(j, t, 0), v_t[j] = exact(j, t, 1);
  const double theta_t = has_theta(dae) && i < 2 ? 0.2 * cos(t) * v[1 - i] : 0;
  return forces(dae, i, u) - forces(dae, i, v) + mass_times(dae, i, t, v, v_t) + theta_t;
}

static void gather(Vec vector, double values[N]) {
  double all[TRIAL_SIZE];
  trial_gather(vector, all);
  memcpy(values, all, N * sizeof *values);
}

static PetscErrorCode scatter(const double values[N], Vec vector) {
  PetscScalar *own;
  PetscInt first, end;
  PetscCall(VecGetOwnershipRange(vector, &first, &end));
  PetscCall(VecGetArray(vector, &own));
  for (PetscInt i = first; i < end; i++) own[i - first] = values[i];
  return VecRestoreArray(vector, &own);
}

// Sets entry i of `result` to a formula in the arrays u and v.
#define return_entries(state, direction, result, formula)                                                              \
  double u[N], v[N], entries[N];                                                                                       \
  gather(state, u);                                                                                                    \
  gather(direction, v);                                                                                                \
  for (int i = 0; i < N; i++) entries[i] = (formula);                                                                  \
  return scatter(entries, result)

static PetscErrorCode evaluate(void *dae, SwPart part, PetscReal t, Vec state, Vec f) {
  return_entries(state, state, f, part & SW_STIFF ? rate(dae, i, t, u) : 0);
}

static PetscErrorCode apply_mass(void *dae, PetscReal t, Vec state, Vec direction, Vec product) {
  return_entries(state, direction, product, mass_times(dae, i, t, u, v));
}

static PetscErrorCode apply_unconserved(void *dae, PetscReal t, Vec state, Vec direction, Vec product) {
  return_entries(state, direction, product, unconserved_times(dae, i, t, u, v));
}

static PetscErrorCode conserved(void *dae, PetscReal t, Vec state, Vec result) {
  return_entries(state, state, result, theta(dae, i, t, u));
}

static PetscErrorCode ifunction(TS ts, PetscReal t, Vec state, Vec slope, Vec residual, void *dae) {
  return_entries(state, slope, residual, mass_times(dae, i, t, u, v) - rate(dae, i, t, u));
}

static PetscErrorCode project(void *dae, PetscReal t, Vec state, bool *done) {
  return_entries(state, state, state, i == 0 ? exact(0, t, 0) : u[i]);
}

static void offer(Dae *dae) {
  dae->offers = (SwCapabilities){.context = dae,
                                 .nonstiff_is_zero = true,
                                 .evaluate = evaluate,
                                 .mass_times = apply_mass,
                                 .mass_is_constant = dae->left == CONSTANT || dae->left >= INDEX_2,
                                 .mass_is_regular = dae->regular,
                                 .conserved = has_theta(dae) ? conserved : NULL,
                                 .unconserved_times = dae->left == MIXED ? apply_unconserved : NULL,
                                 .project = dae->projects ? project : NULL};
  if (dae->left >= INDEX_2) {
    const int index = dae->offers.highest_index = dae->left == INDEX_2 ? 2 : 3;
    assert_ok(VecDuplicate(dae->u, &dae->offers.unknown_index));
    assert_ok(scatter((double[]){0, index == 3 ? 2 : 0, index}, dae->offers.unknown_index));
  }
  assert_ok(sw_capabilities_attach(dae->ts, &dae->offers));
}

static void begin(Dae *dae) {
  TSAdapt adapt;
  assert_ok(sw_register_all());
  assert_ok(PetscOptionsClear(NULL));
  if (dae->options) assert_ok(PetscOptionsInsertString(NULL, dae->options));
  assert_ok(VecCreateMPI(PETSC_COMM_WORLD, PETSC_DECIDE, N, &dae->u));
  assert_ok(scatter((double[]){exact(0, 0, 0), exact(1, 0, 0), exact(2, 0, 0)}, dae->u));
  assert_ok(TSCreate(PETSC_COMM_WORLD, &dae->ts));
  if (dae->form == CAPABILITIES) offer(dae);
  else assert_ok(TSSetIFunction(dae->ts, NULL, ifunction, dae));
  assert_ok(TSSetType(dae->ts, dae->type));
  assert_ok(TSSetSolution(dae->ts, dae->u));
  assert_ok(TSSetMaxTime(dae->ts, 1));
  assert_ok(TSSetExactFinalTime(dae->ts, TS_EXACTFINALTIME_MATCHSTEP));
  assert_ok(TSSetErrorIfStepFails(dae->ts, PETSC_FALSE));
  assert_ok(TSGetAdapt(dae->ts, &adapt));
  assert_ok(TSAdaptSetType(adapt, dae->tolerance > 0 ? TSADAPTBASIC : TSADAPTNONE));
  if (dae->tolerance > 0) assert_ok(TSSetTolerances(dae->ts, dae->tolerance, NULL, dae->tolerance, NULL));
  assert_ok(TSSetFromOptions(dae->ts));
  PetscReal step = dae->step;
  if (step == 0) assert_ok(sw_ts_first_step(dae->ts, 0, &step));
  assert_ok(TSSetTimeStep(dae->ts, step));
}

static void end(Dae *dae) {
  assert_ok(TSDestroy(&dae->ts));
  assert_ok(VecDestroy(&dae->u));
  assert_ok(VecDestroy(&dae->offers.unknown_index));
}

// Steps to a time, and gives the largest error on the way in the first `count` unknowns.
static double advance(Dae *dae, double until, int count) {
  double largest = 0, u[N];
  for (PetscReal t = 0; t < until - 1e-12;) {
    assert_ok(TSStep(dae->ts));
    assert_scheme(dae->type, !sw_ts_failure(dae->ts), "left side %d: %s", dae->left, sw_ts_failure(dae->ts));
    assert_ok(TSGetTime(dae->ts, &t));
    gather(dae->u, u);
    for (int i = 0; i < count; i++) largest = fmax(largest, fabs(u[i] - exact(i, t, 0)));
  }
  return largest;
}

static double error_of(Dae dae, int count) {
  begin(&dae);
  const double error = advance(&dae, 1, count);
  end(&dae);
  return error;
}

// Over the last halving of the step whose error is well above that of the differences in the Jacobians.
static void check_order(Dae dae, int count, double expected) {
  double order = 0, coarse = NAN;
  for (int steps = 12; steps <= 96; steps *= 2) {
    dae.step = 1.0 / steps;
    const double error = error_of(dae, count);
    if (steps > 24 && error < 1e-11) break;
    order = log2(coarse / error);
    coarse = error;
  }
  assert_scheme(dae.type, order > expected - 0.3, "left side %d: order %.2f", dae.left, order);
}

static const char *const stiff_schemes[] = {"radau3", "bdf3", "rodas4", "bijl4", NULL};

static bool takes(const char *type, Left left) {
  return !strcmp(type, "radau3") || left <= (strcmp(type, "rodas4") ? INDEX_2 : CONSERVED);
}

// Where the null space of N turns with the state, the slope is of index 2, and a low stage order tells (Lubich 1989).
static void each_family_keeps_its_order_on_every_left_side(void **state) {
  for (const char *const *type = stiff_schemes; *type; type++)
    for (Left left = CONSTANT; left <= MIXED; left++) {
      if (!takes(*type, left)) continue;
      const SwScheme *scheme = sw_catalogue_find(*type);
      int order = scheme->order;
      if (left == VARYING || left == MIXED)
        order = scheme->family == SW_ROSENBROCK ? 2 : scheme->family == SW_DIAGONAL_RK ? 3 : order;
      check_order((Dae){.type = *type, .left = left}, N, order);
      check_order((Dae){.type = *type, .left = left, .regular = true}, N, scheme->order);
      if (left == VARYING) check_order((Dae){.type = *type, .left = left, .form = IFUNCTION}, N, order);
    }
  check_order((Dae){.type = "rk4", .left = MIXED, .regular = true}, N, 4);
}

static void with_a_regular_mass_matrix_every_scheme_shows_its_order(void **state) {
  for (int i = 0; i < sw_catalogue_size(); i++) {
    const SwScheme *scheme = sw_catalogue_entry(i);
    if (scheme->order > 6 || scheme->family > SW_ROSENBROCK) continue;
    check_order((Dae){.type = scheme->name, .left = VARYING, .regular = true}, N, scheme->order);
    if (sw_scheme_highest_index(scheme) > 0) check_order((Dae){.type = scheme->name}, N, scheme->order);
  }
}

// Hairer and Wanner 1996, VII.4 and VII.7.
static void higher_index_has_the_orders_of_the_theory(void **state) {
  check_order((Dae){.type = "radau3", .left = INDEX_2}, 2, 5);
  check_order((Dae){.type = "radau3", .left = INDEX_2}, 3, 3);
  check_order((Dae){.type = "bdf3", .left = INDEX_2}, 3, 3);
  check_order((Dae){.type = "radau3", .left = INDEX_3}, 2, 3);
  check_order((Dae){.type = "radau3", .left = INDEX_3}, 3, 2);
}

static void errors_follow_the_tolerance(void **state) {
  for (const char *const *type = stiff_schemes; *type; type++)
    for (Left left = CONSTANT; left <= INDEX_3; left++) {
      if (!takes(*type, left)) continue;
      Dae dae = {.type = *type, .left = left, .tolerance = 1e-6};
      PetscInt steps, rejected;
      begin(&dae);
      const double error = advance(&dae, 1, left == INDEX_3 ? 1 : left == INDEX_2 ? 2 : 3);
      assert_ok(TSGetStepNumber(dae.ts, &steps));
      assert_ok(TSGetStepRejections(dae.ts, &rejected));
      const double allowed = (double)steps * dae.tolerance * (1 + 3); // a step may err by atol + rtol |u|
      assert_scheme(*type, error < allowed && steps + rejected < 150, "left side %d: error %g in %d + %d steps", left,
                    error, (int)steps, (int)rejected);
      end(&dae);
    }
}

static void krylov_and_snes_solve_the_same_stages(void **state) {
  static const char *const options[] = {"-ksp_type gmres -pc_type jacobi", "-pc_type none", "-snes_rtol 1e-12", NULL};
  for (const char *const *type = stiff_schemes; *type; type++)
    for (const char *const *option = options; *option; option++) {
      const Dae plain = {.type = *type, .left = takes(*type, MIXED) ? MIXED : VARYING, .step = 0.125};
      Dae other = plain;
      other.options = *option;
      const double expected = error_of(plain, N), error = error_of(other, N);
      assert_scheme(*type, fabs(error - expected) < 1e-2 * expected, "%s: %g, not %g", *option, error, expected);
    }
}

static void a_start_that_misses_its_constraint_is_mended(void **state) {
  for (const char *const *type = stiff_schemes; *type; type++)
    for (int adaptive = 0; adaptive < 2; adaptive++) {
      Dae dae = {.type = *type, .left = CONSERVED, .step = 0.02, .tolerance = adaptive * 1e-6};
      begin(&dae);
      assert_ok(scatter((double[]){exact(0, 0, 0), exact(1, 0, 0), 7}, dae.u));
      const double error = advance(&dae, 0.3, N);
      assert_scheme(*type, error < 1e-4, "error %g", error);
      end(&dae);
    }
}

static void results_and_interpolations_are_projected(void **state) {
  Dae dae = {.type = "radau2", .left = VARYING, .projects = true, .step = 0.25};
  double u[N];
  Vec inside;
  begin(&dae);
  assert_near(advance(&dae, 0.5, 1), 0, 0);
  assert_ok(VecDuplicate(dae.u, &inside));
  assert_ok(TSInterpolate(dae.ts, 0.4, inside));
  gather(inside, u);
  assert_near(u[0], exact(0, 0.4, 0), 0);
  assert_near(u[1], exact(1, 0.4, 0), 1e-2);
  assert_ok(VecDestroy(&inside));
  end(&dae);
}

static void resumes_with_the_same_bits(void **state) {
  for (const char *const *type = stiff_schemes; *type; type++)
    for (Left left = CONSTANT; left <= MIXED; left++) {
      if (!takes(*type, left)) continue;
      Dae straight = {.type = *type, .left = left, .tolerance = 1e-4}, resumed = straight;
      begin(&straight);
      advance(&straight, 0.5, N);
      Shelf *shelf = shelf_save(straight.ts);
      advance(&straight, 1, N);
      begin(&resumed);
      shelf_restore(shelf, resumed.ts);
      advance(&resumed, 1, N);
      const double distance = trial_distance(straight.u, resumed.u);
      assert_scheme(*type, distance == 0, "differs by %g", distance);
      end(&straight);
      end(&resumed);
    }
}

static void an_invalid_scheme_is_refused_with_the_reason(void **state) {
  const struct {
    Dae dae;
    const char *words;
  } cases[] = {{{.type = "rk4"}, "solved for their time derivatives"},
               {{.type = "gauss2", .form = IFUNCTION}, "schemes that can include rodas4, radau3"},
               {{.type = "rodas4", .left = MIXED}, "would lose its order"},
               {{.type = "rodas4", .left = INDEX_2}, "index 1 only"},
               {{.type = "bdf3", .left = INDEX_3}, "up to index 2 only; schemes that can include radau3"}};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) {
    Dae dae = cases[i].dae;
    dae.step = 0.1;
    begin(&dae);
    assert_refused(TSSetUp(dae.ts), cases[i].words);
    end(&dae);
  }
}

int main(int argc, char **argv) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(each_family_keeps_its_order_on_every_left_side),
      cmocka_unit_test(with_a_regular_mass_matrix_every_scheme_shows_its_order),
      cmocka_unit_test(higher_index_has_the_orders_of_the_theory),
      cmocka_unit_test(errors_follow_the_tolerance),
      cmocka_unit_test(krylov_and_snes_solve_the_same_stages),
      cmocka_unit_test(a_start_that_misses_its_constraint_is_mended),
      cmocka_unit_test(results_and_interpolations_are_projected),
      cmocka_unit_test(resumes_with_the_same_bits),
      cmocka_unit_test(an_invalid_scheme_is_refused_with_the_reason),
  };
  return run_in_petsc(argc, argv, tests);
}
