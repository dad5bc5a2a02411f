// Implicit steppers and their stage solves on small ODEs whose answers are published or known in closed form.
#include "schemes/stepwell.h"
#include "tests/unit/support/harness.h"

#include <math.h>

// The Jacobian is filled row by row.
typedef struct {
  int size;
  double start[3], end;
  void (*rate)(const double *y, double *f, double *jacobian);
} Ode;

static void logistic_rate(const double *y, double *f, double *jacobian) {
  f[0] = 10 * y[0] * (1 - y[0]);
  jacobian[0] = 10 - 20 * y[0];
}

static void robertson_rate(const double *y, double *f, double *jacobian) {
  f[0] = -0.04 * y[0] + 1e4 * y[1] * y[2];
  f[2] = 3e7 * y[1] * y[1];
  f[1] = -f[0] - f[2];
  const double first[] = {-0.04, 1e4 * y[2], 1e4 * y[1]}, last[] = {0, 6e7 * y[1], 0};
  for (int j = 0; j < 3; j++) jacobian[j] = first[j], jacobian[3 + j] = -first[j] - last[j], jacobian[6 + j] = last[j];
}

static void van_der_pol_rate(const double *y, double *f, double *jacobian) {
  f[0] = y[1];
  f[1] = 1e6 * ((1 - y[0] * y[0]) * y[1] - y[0]);
  memcpy(jacobian, (double[]){0, 1, -1e6 * (2 * y[0] * y[1] + 1), 1e6 * (1 - y[0] * y[0])}, 4 * sizeof *y);
}

static void limit_cycle_rate(const double *y, double *f, double *jacobian) {
  const double pull = 1000 * (1 - y[0] * y[0] - y[1] * y[1]), cross = 2000 * y[0] * y[1];
  f[0] = -y[1] + pull * y[0];
  f[1] = y[0] + pull * y[1];
  memcpy(jacobian, (double[]){pull - 2000 * y[0] * y[0], -1 - cross, 1 - cross, pull - 2000 * y[1] * y[1]},
         4 * sizeof *y);
}

// The logistic equation, in units that hide it beside a large constant.
static void faint_logistic_rate(const double *y, double *f, double *jacobian) {
  f[0] = 10 * y[0] * (1 - 1e12 * y[0]);
  f[1] = 0;
  memcpy(jacobian, (double[]){10 - 2e13 * y[0], 0, 0, 0}, 4 * sizeof *y);
}

static void square_rate(const double *y, double *f, double *jacobian) {
  f[0] = y[0] * y[0];
  jacobian[0] = 2 * y[0];
}

static const Ode logistic = {1, {0.01}, 1, logistic_rate}, faint_logistic = {2, {1e-14, 1e6}, 1, faint_logistic_rate},
                 robertson = {3, {1, 0, 0}, 40, robertson_rate}, long_robertson = {3, {1, 0, 0}, 1e11, robertson_rate},
                 van_der_pol = {2, {2, 0}, 2, van_der_pol_rate}, limit_cycle = {2, {1, 0}, 2 * M_PI, limit_cycle_rate},
                 blow_up = {1, {1}, 0.9, square_rate};

static PetscErrorCode rhs(TS ts, PetscReal t, Vec u, Vec f, void *context) {
  const double *y;
  double *rate, jacobian[9];
  PetscCall(VecGetArrayRead(u, &y));
  PetscCall(VecGetArray(f, &rate));
  ((const Ode *)context)->rate(y, rate, jacobian);
  PetscCall(VecRestoreArray(f, &rate));
  return VecRestoreArrayRead(u, &y);
}

static PetscErrorCode rhs_jacobian(TS ts, PetscReal t, Vec u, Mat matrix, Mat same, void *context) {
  const Ode *ode = context;
  const PetscInt indices[] = {0, 1, 2};
  const double *y;
  double rate[3], jacobian[9];
  PetscCall(VecGetArrayRead(u, &y));
  ode->rate(y, rate, jacobian);
  PetscCall(VecRestoreArrayRead(u, &y));
  PetscCall(MatSetValues(matrix, ode->size, indices, ode->size, indices, jacobian, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY);
}

typedef struct {
  const Ode *ode;
  const char *type, *options;
  int steps; // 0 for adaptive ones
  double rtol, atol;
} Request;

typedef struct {
  double y[3], logistic_error; // the second is the largest over the steps, if the ODE is the logistic one
  PetscInt steps;
  SwCounters work;
  char failure[512];
} Outcome;

static TS create_ts(Request request) {
  const Ode *ode = request.ode;
  TS ts;
  TSAdapt adapt;
  Vec u;
  Mat jacobian;
  assert_ok(sw_register_all());
  assert_ok(PetscOptionsClear(NULL));
  assert_ok(PetscOptionsInsertString(NULL, request.options ? request.options : ""));
  assert_ok(VecCreateSeq(PETSC_COMM_SELF, ode->size, &u));
  assert_ok(VecSetValues(u, ode->size, (PetscInt[]){0, 1, 2}, ode->start, INSERT_VALUES));
  assert_ok(MatCreateSeqDense(PETSC_COMM_SELF, ode->size, ode->size, NULL, &jacobian));
  assert_ok(TSCreate(PETSC_COMM_SELF, &ts));
  assert_ok(TSSetSolution(ts, u));
  assert_ok(TSSetRHSFunction(ts, NULL, rhs, (void *)ode));
  assert_ok(TSSetRHSJacobian(ts, jacobian, jacobian, rhs_jacobian, (void *)ode));
  assert_ok(TSSetType(ts, request.type));
  assert_ok(TSGetAdapt(ts, &adapt));
  assert_ok(TSAdaptSetType(adapt, request.steps ? TSADAPTNONE : TSADAPTBASIC));
  if (!request.steps) assert_ok(TSSetTolerances(ts, request.atol, NULL, request.rtol, NULL));
  assert_ok(TSSetTimeStep(ts, request.steps ? ode->end / request.steps : 1e-6));
  assert_ok(TSSetMaxTime(ts, ode->end));
  assert_ok(TSSetExactFinalTime(ts, request.steps ? TS_EXACTFINALTIME_STEPOVER : TS_EXACTFINALTIME_MATCHSTEP));
  assert_ok(TSSetErrorIfStepFails(ts, PETSC_FALSE));
  assert_ok(VecDestroy(&u));
  assert_ok(MatDestroy(&jacobian));
  return ts;
}

static Outcome solve(Request request) {
  Outcome outcome = {0};
  TS ts = create_ts(request);
  Vec u;
  assert_ok(TSGetSolution(ts, &u));
  for (PetscReal t = 0; t < request.ode->end && !sw_ts_failure(ts);) {
    assert_ok(TSStep(ts));
    assert_ok(TSGetTime(ts, &t));
    assert_ok(VecGetValues(u, request.ode->size, (PetscInt[]){0, 1, 2}, outcome.y));
    outcome.logistic_error = fmax(outcome.logistic_error, fabs(outcome.y[0] - 1 / (1 + 99 * exp(-10 * t))));
  }
  if (sw_ts_failure(ts)) snprintf(outcome.failure, sizeof outcome.failure, "%s", sw_ts_failure(ts));
  assert_ok(TSGetStepNumber(ts, &outcome.steps));
  assert_ok(sw_ts_get_counters(ts, &outcome.work));
  assert_ok(TSDestroy(&ts));
  return outcome;
}

static Outcome succeed(Request request) {
  const Outcome outcome = solve(request);
  assert_string_equal(outcome.failure, "");
  return outcome;
}

static double logistic_order(const char *type, const char *options) {
  return log2(succeed((Request){&logistic, type, options, .steps = 128}).logistic_error /
              succeed((Request){&logistic, type, options, .steps = 256}).logistic_error);
}

static void collocation_reproduces_the_published_errors(void **state) {
  static const struct {
    const char *type;
    double errors[3], digit; // with 8, 16 and 32 steps; the last digit given, where that is not the seventh
  } table[] = {
      {"gauss1", {1.054602e-1, 2.555781e-2, 6.425017e-3}, 0},
      {"gauss2", {1.788124e-3, 1.171933e-4, 7.226738e-6}, 0},
      {"gauss3", {1.184960e-5, 1.861568e-7, 2.943058e-9}, 0},
      {"gauss4", {2.338353e-8, 8.553e-11, 3.3e-13}, 1e-14},
      {"equidistant2", {2.234749e-2, 5.032468e-3, 1.220994e-3}, 0},
      {"equidistant3", {7.895014e-4, 4.755666e-5, 3.004266e-6}, 0},
      {"equidistant4", {8.606663e-5, 4.544815e-6, 2.734057e-7}, 0},
  };
  for (size_t row = 0; row < PETSC_STATIC_ARRAY_LENGTH(table); row++)
    for (int i = 0; i < 3; i++)
      assert_near(succeed((Request){&logistic, table[row].type, .steps = 8 << i}).logistic_error, table[row].errors[i],
                  1e-6 * table[row].errors[i] + table[row].digit + 4e-15);
}

static void every_solver_and_predictor_finds_the_same_stages(void **state) {
  static const char *const solvers[] = {"-stage_solver newton",      "-stage_solver simplified",
                                        "-stage_solver fixed_point", "-snes_type newtonls",
                                        "-snes_mf_operator",         "-ksp_type gmres -pc_type jacobi"};
  static const char *const predictors[] = {"constant", "linear", "polynomial", "euler"};
  static const char *const types[] = {"gauss2", "radau3", "bijl4", "implicit_midpoint"};
  for (size_t t = 0; t < PETSC_STATIC_ARRAY_LENGTH(types); t++) {
    const double usual = succeed((Request){&logistic, types[t], .steps = 16}).y[0];
    for (size_t s = 0; s < PETSC_STATIC_ARRAY_LENGTH(solvers); s++)
      for (size_t p = 0; p < PETSC_STATIC_ARRAY_LENGTH(predictors); p++) {
        char options[128];
        snprintf(options, sizeof options, "%s -stage_predictor %s", solvers[s], predictors[p]);
        assert_near(succeed((Request){&logistic, types[t], options, .steps = 16}).y[0], usual, 1e-12);
      }
  }
}

static void better_predictors_need_fewer_iterations(void **state) {
  static const char *const types[] = {"gauss2", "bijl4"}, *const predictors[] = {"constant", "euler", "polynomial"};
  for (int t = 0; t < 2; t++) {
    PetscInt64 before = INT64_MAX;
    for (int p = 0; p < 3; p++) {
      char options[128];
      snprintf(options, sizeof options, "-stage_solver fixed_point -stage_predictor %s", predictors[p]);
      const Outcome outcome = succeed((Request){&logistic, types[t], options, .steps = 200});
      assert_true(outcome.work.nonlinear_iterations < before);
      before = outcome.work.nonlinear_iterations;
    }
  }
}

static void a_set_number_of_iterations_limits_the_order(void **state) {
  const char *one = "-stage_solver newton -stage_predictor constant -stage_iterations 1";
  assert_near(logistic_order("gauss2", one), 2, 0.1);
  assert_near(logistic_order("gauss2", "-stage_solver newton -stage_predictor constant -stage_iterations 2"), 4, 0.1);
  assert_int_equal(succeed((Request){&logistic, "gauss2", one, .steps = 10}).work.nonlinear_iterations, 10);
  // From a constant guess, one Newton step on backward Euler is the semi-implicit Euler method.
  assert_near(succeed((Request){&logistic, "backward_euler", one, .steps = 20}).y[0],
              succeed((Request){&logistic, "semi_implicit_euler", .steps = 20}).y[0], 1e-14);
}

static void diverging_fixed_point_iteration_names_newton(void **state) {
  const Outcome outcome = solve((Request){&limit_cycle, "gauss2", "-stage_solver fixed_point", .steps = 100});
  assert_non_null(strstr(outcome.failure, "-stage_solver newton"));
  const Outcome adaptive = succeed((Request){&limit_cycle, "radau3", "-stage_solver fixed_point", 0, 1e-5, 1e-5});
  assert_near(adaptive.y[0], 1, 1e-3);
}

// y = 1 + 0.9 y² has no real root.
static void a_stage_without_a_solution_ends_a_fixed_run_where_it_stood(void **state) {
  const Outcome outcome = solve((Request){&blow_up, "backward_euler", .steps = 1});
  assert_non_null(strstr(outcome.failure, "Newton's method did not converge"));
  assert_near(outcome.y[0], 1, 0);
}

static void small_unknowns_are_solved_to_their_own_size(void **state) {
  assert_near(1e12 * succeed((Request){&faint_logistic, "gauss2", .steps = 16}).y[0],
              succeed((Request){&logistic, "gauss2", .steps = 16}).y[0], 1e-10);
}

static const char *const stiff_types[] = {"radau3", "radau2", "radau4", "rodas4", "ros3prl2", "bijl4", "ark436"};

// The values are those of Hairer and Wanner's test set.
static void robertson_is_followed_over_eleven_decades(void **state) {
  for (size_t t = 0; t < PETSC_STATIC_ARRAY_LENGTH(stiff_types); t++) {
    const Outcome outcome = succeed((Request){&long_robertson, stiff_types[t], NULL, 0, 1e-6, 1e-14});
    assert_near(outcome.y[0] / 2.083340149701255e-8, 1, 1e-4);
    assert_near(outcome.y[1] / 8.333360770334713e-14, 1, 1e-2);
    assert_near(outcome.y[0] + outcome.y[1] + outcome.y[2], 1, 1e-11);
    assert_in_range(outcome.steps, 1, t ? 2500 : 600);
  }
}

static void long_fixed_steps_find_the_true_root_of_robertson(void **state) {
  static const char *const types[] = {"backward_euler", "radau2", "radau3", "radau4", "bdf2", "bdf4"};
  for (size_t t = 0; t < PETSC_STATIC_ARRAY_LENGTH(types); t++) {
    const Outcome outcome = succeed((Request){&robertson, types[t], .steps = 40});
    assert_near(outcome.y[0], 0.7158270687, t && t < 4 ? 1e-5 : 5e-3);
    assert_near(outcome.y[1], 9.185534765e-6, t && t < 4 ? 1e-9 : 2e-7);
  }
}

static void van_der_pol_keeps_its_phase(void **state) {
  for (size_t t = 0; t < PETSC_STATIC_ARRAY_LENGTH(stiff_types); t++) {
    const Outcome outcome = succeed((Request){&van_der_pol, stiff_types[t], NULL, 0, 1e-6, 1e-6});
    assert_near(outcome.y[0], 1.706167732170483, t ? 1e-4 : 1e-6);
    assert_near(outcome.y[1], -0.8928097010247975, t ? 1e-4 : 1e-6);
    assert_in_range(outcome.steps, 1, t ? 4000 : 1000);
  }
}

static void radau_strides_along_a_stiff_limit_cycle(void **state) {
  const Outcome outcome = succeed((Request){&limit_cycle, "radau3", NULL, 0, 1e-4, 1e-4});
  assert_near(hypot(outcome.y[0] - 1, outcome.y[1]), 0, 1e-3);
  assert_in_range(outcome.steps, 1, 300);
}

static void simplified_newton_keeps_its_jacobian_over_steps(void **state) {
  const Outcome kept = succeed((Request){&robertson, "bijl4", NULL, 0, 1e-8, 1e-12});
  const Outcome renewed = succeed((Request){&robertson, "bijl4", "-stage_solver newton", 0, 1e-8, 1e-12});
  assert_true(kept.work.jacobians < kept.steps);
  assert_true(renewed.work.jacobians >= 5 * renewed.steps);
  assert_near(kept.y[0], 0.7158270687, 1e-7);
}

static void singular_and_defective_tableaux_keep_their_order(void **state) {
  static const double simpson[] = {1. / 6, 2. / 3, 1. / 6}, lobatto_nodes[] = {0, 0.5, 1};
  static const double lobatto_a[] = {0, 0, 0, 5. / 24, 1. / 3, -1. / 24, 1. / 6, 2. / 3, 1. / 6};
  static const double lobatto_b[] = {1. / 6, -1. / 6, 0, 1. / 6, 1. / 3, 0, 1. / 6, 5. / 6, 0};
  // Crouzeix's two stages in reverse order: one double eigenvalue, with one eigenvector.
  const double g = 0.5 + sqrt(3) / 6, reversed[] = {g, 1 - 2 * g, 0, g}, halves[] = {0.5, 0.5}, nodes[] = {1 - g, g};
  const SwScheme schemes[] = {
      {.name = "lobatto_a", .order = 4, .stages = 3, .implicit_table = {lobatto_a, simpson, NULL, lobatto_nodes}},
      {.name = "lobatto_b", .order = 4, .stages = 3, .implicit_table = {lobatto_b, simpson, NULL, lobatto_nodes}},
      {.name = "reversed", .order = 3, .stages = 2, .implicit_table = {reversed, halves, NULL, nodes}},
  };
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(schemes); i++) {
    SwScheme scheme = schemes[i];
    scheme.family = SW_IMPLICIT_RK;
    assert_ok(sw_register_scheme(&scheme));
    assert_near(logistic_order(scheme.name, NULL), scheme.order, 0.1);
    // From a constant guess, the split system is the one that Newton's method proper solves by GMRES.
    assert_near(succeed((Request){&logistic, scheme.name, "-stage_iterations 1", .steps = 8}).y[0],
                succeed((Request){&logistic, scheme.name, "-stage_iterations 1 -stage_solver newton", .steps = 8}).y[0],
                1e-12);
  }
}

static void options_that_make_no_sense_are_refused(void **state) {
  static const char *const cases[][2] = {
      {"-stage_solver newtn", "must be newton, simplified or fixed_point, not 'newtn'"},
      {"-stage_predictor cubic", "constant, linear, polynomial or euler"},
      {"-stage_iterations 0", "from 1 to 1000"},
      {"-stage_iterations 2.5", "whole number"},
      {"-stage_solver newton -snes_rtol 1e-3", "only one kind"},
  };
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) {
    TS ts = create_ts((Request){&logistic, "radau3", cases[i][0], .steps = 8});
    assert_refused(TSSetUp(ts), cases[i][1]);
    assert_ok(TSDestroy(&ts));
  }
}

int main(int argc, char **argv) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(collocation_reproduces_the_published_errors),
      cmocka_unit_test(every_solver_and_predictor_finds_the_same_stages),
      cmocka_unit_test(better_predictors_need_fewer_iterations),
      cmocka_unit_test(a_set_number_of_iterations_limits_the_order),
      cmocka_unit_test(diverging_fixed_point_iteration_names_newton),
      cmocka_unit_test(a_stage_without_a_solution_ends_a_fixed_run_where_it_stood),
      cmocka_unit_test(small_unknowns_are_solved_to_their_own_size),
      cmocka_unit_test(robertson_is_followed_over_eleven_decades),
      cmocka_unit_test(long_fixed_steps_find_the_true_root_of_robertson),
      cmocka_unit_test(van_der_pol_keeps_its_phase),
      cmocka_unit_test(radau_strides_along_a_stiff_limit_cycle),
      cmocka_unit_test(simplified_newton_keeps_its_jacobian_over_steps),
      cmocka_unit_test(singular_and_defective_tableaux_keep_their_order),
      cmocka_unit_test(options_that_make_no_sense_are_refused),
  };
  return run_in_petsc(argc, argv, tests);
}
