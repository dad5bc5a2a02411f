// Conditions at boundaries: their order, stability and conservation, and those that are refused.
#include "tests/unit/grid/specimen.h"

#include "schemes/stepwell.h"

#include <complex.h>

// ---- u = Im exp(σt + κ·x) solves advection_diffusion for any complex κ, and gives every condition its value.

typedef struct {
  double _Complex sigma, kappa[3];
  double t;                     // at which the solution is sampled
  const SwCondition *condition; // whose value is wanted
} Solution;

static Solution solution_of(const Description *spec) {
  const SwParameterValue *p = spec->parameters;
  Solution u = {.kappa = {0.3 + 2 * I, -0.2 + 1.5 * I, 0.1 + I}};
  double _Complex laplacian = 0;
  for (int axis = 0; axis < 3; axis++) {
    if (axis >= spec->grid.dimension) u.kappa[axis] = 0;
    else if (spec->grid.periodic[axis]) u.kappa[axis] = 2 * M_PI * I / spec->grid.upper[axis];
    u.sigma -= p[0].along[axis] * u.kappa[axis];
    laplacian += u.kappa[axis] * u.kappa[axis];
  }
  u.sigma += p[1].value * laplacian - p[2].value * cpow(u.kappa[0], 3) - p[3].value * laplacian * laplacian;
  return u;
}

static double _Complex wave(const Solution *u, double t, const double x[3]) {
  return cexp(0.4 * I + u->sigma * t + u->kappa[0] * x[0] + u->kappa[1] * x[1] + u->kappa[2] * x[2]);
}

static double exact(const void *context, int field, const double x[3]) {
  const Solution *u = context;
  return cimag(wave(u, u->t, x));
}

static double _Complex on_boundary(const Solution *u, double t, const double x[3]) {
  double _Complex factor = 0;
  for (int k = SW_BOUNDARY_DERIVATIVES - 1; k >= 0; k--) {
    const SwFunction *a = &u->condition->coefficient[k];
    factor = factor * u->kappa[u->condition->axis] + (a->at ? a->at(a->context, t, x) : a->constant);
  }
  return factor * wave(u, t, x);
}

static double boundary_value(void *u, double t, const double x[3]) { return cimag(on_boundary(u, t, x)); }
static double boundary_rate(void *u, double t, const double x[3]) {
  return cimag(((Solution *)u)->sigma * on_boundary(u, t, x));
}

typedef struct {
  Description description;
  Solution solution, boundaries[MOST_CONDITIONS];
  SwSystem *system;
} Manufactured;

static void manufacture(Specimen specimen, int refinement, Manufactured *problem) {
  for (int axis = 0; axis < 3; axis++) specimen.points[axis] *= refinement;
  describe(&specimen, &problem->description);
  problem->solution = solution_of(&problem->description);
  for (int n = 0; n < problem->description.condition_count; n++) {
    SwCondition *condition = &problem->description.conditions[n];
    problem->boundaries[n] = problem->solution;
    problem->boundaries[n].condition = condition;
    if (!condition->outflow)
      condition->value = (SwFunction){0, boundary_value, boundary_rate, &problem->boundaries[n], true, true};
  }
  assert_ok(build_system(PETSC_COMM_SELF, &problem->description, &problem->system));
}

static const double end_time = 0.2;

static void advance(SwSystem *system, const char *scheme, int steps, Vec u) {
  TS ts;
  TSAdapt adapt;
  assert_ok(sw_register_all());
  assert_ok(TSCreate(PETSC_COMM_SELF, &ts));
  assert_ok(TSSetSolution(ts, u));
  assert_ok(sw_capabilities_attach(ts, sw_system_capabilities(system)));
  assert_ok(TSSetType(ts, scheme));
  assert_ok(TSGetAdapt(ts, &adapt));
  assert_ok(TSAdaptSetType(adapt, TSADAPTNONE));
  assert_ok(TSSetTimeStep(ts, end_time / steps));
  assert_ok(TSSetMaxTime(ts, end_time));
  assert_ok(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  assert_ok(TSSolve(ts, u));
  assert_ok(TSDestroy(&ts));
}

// The error against the exact solution or, if reference_steps is not 0, against so many steps on the same grid.
static double error_of(const Specimen *specimen, int refinement, const char *scheme, int steps, int reference_steps) {
  Manufactured problem;
  manufacture(*specimen, refinement, &problem);
  Vec u = sample(problem.system, exact, &problem.solution);
  if (!reference_steps) problem.solution.t = end_time;
  Vec expected = sample(problem.system, exact, &problem.solution);
  advance(problem.system, scheme, steps, u);
  if (reference_steps) advance(problem.system, "rk4", reference_steps, expected);
  const double error = mismatch(problem.system, u, problem.system, expected);
  assert_ok(VecDestroy(&u));
  assert_ok(VecDestroy(&expected));
  assert_ok(destroy_system(&problem.system));
  return error;
}

static void check_second_order(const Specimen *specimens, const char *scheme, int steps) {
  for (const Specimen *specimen = specimens; specimen->model; specimen++) {
    const double order = log2(error_of(specimen, 1, scheme, steps, 0) / error_of(specimen, 2, scheme, steps, 0));
    if (!(order > 1.8)) fail_msg("specimen %d has order %g", (int)(specimen - specimens), order);
  }
}

static void every_kind_of_boundary_is_second_order(void **state) {
  const char *const boundaries[][2] = {{"0", "0"},  {"1", "r"},   {"vr", "1"},  {"0", "o"},   {"0", "01"},
                                       {"2", "12"}, {"01", "01"}, {"02", "13"}, {"23", "01"}, {"r2", "r3"}};
  const double parameters[][4] = {{1, 0.1}, {1}, {1, 0, 0.02}, {1, 0.1, 0, 0.01}};
  const int equation[] = {0, 0, 0, 1, 2, 2, 3, 3, 3, 3};
  for (int order = 2; order <= 8; order += 6) {
    Specimen specimens[11] = {{0}};
    for (int n = 0; n < 10; n++) {
      specimens[n] = (Specimen){"advection_diffusion", {0}, order, {40}, {{boundaries[n][0], boundaries[n][1]}}};
      memcpy(specimens[n].parameters, parameters[equation[n]], sizeof *parameters);
    }
    check_second_order(specimens, "radau3", 10);
  }
}

static void corners_and_edges_are_second_order(void **state) {
  const Specimen specimens[] = {
      {"advection_diffusion", {1, 0.05}, 2, {16, 20}, {{"0", "vr"}, {"1", "0"}}},
      {"advection_diffusion", {1, 0.05}, 4, {16, 20}, {{0}, {"r", "0"}}},
      {"advection_diffusion", {1}, 2, {80, 80}, {{"0", "o"}, {"0", "o"}}},
      {"advection_diffusion", {0.2, 0, 0, 2e-5}, 2, {12, 12}, {{"02", "01"}, {"13", "01"}}},
      {"advection_diffusion", {0.2, 0.05}, 2, {16, 20, 20}, {{"0", "1"}, {"r", "0"}, {"1", "r"}}},
      {0}};
  check_second_order(specimens, "rk4", 60);
}

// On a coarse grid, where stiffness does not reduce the order.
static void schemes_keep_their_order_when_boundary_values_change(void **state) {
  const Specimen specimen = {"advection_diffusion", {3, 0.1}, 2, {6}, {{"0", "r"}}};
  const Specimen reflecting = {"advection_diffusion", {3, 0.1}, 2, {6}, {{"0", "0"}}};
  const char *const schemes[] = {"rk4", "rkc2", "ark436", "rodas4", "gauss2", "taylor2", "etdrk4", "sbdf3"};
  const int orders[] = {4, 2, 4, 4, 4, 2, 4, 3};
  for (int n = 0; n < 16; n++) {
    const Specimen *bounded = n % 2 ? &reflecting : &specimen;
    const int expected = orders[n / 2];
    const double order =
        log2(error_of(bounded, 1, schemes[n / 2], 24, 800) / error_of(bounded, 1, schemes[n / 2], 48, 800));
    if (!(order > expected - 0.25)) fail_msg("%s has order %g", schemes[n / 2], order);
  }
}

// ---- Spectra

static Spectrum spectrum_at_order(Specimen specimen, int order) {
  specimen.order = order;
  SwSystem *system = create_specimen(PETSC_COMM_SELF, &specimen);
  Vec u = noise(system, 1);
  const Spectrum spectrum = spectrum_of(system, u);
  assert_ok(VecDestroy(&u));
  assert_ok(destroy_system(&system));
  return spectrum;
}

static void no_boundary_lets_a_mode_grow(void **state) {
  const Specimen specimens[] = {{"advection_diffusion", {1}, 0, {40}, {{"0", "o"}}},
                                {"advection_diffusion", {1, 1e-4}, 0, {40}, {{"0", "0"}}},
                                {"advection_diffusion", {1, 1e-2}, 0, {40}, {{"r", "o"}}},
                                {"advection_diffusion", {0, 0, 1e-4}, 0, {40}, {{"0", "01"}}},
                                {"advection_diffusion", {1, 0, 0, 1e-6}, 0, {40}, {{"01", "o"}}},
                                {"wave", {0}, 0, {21}, {{"0", "0"}}}};
  for (int n = 0; n < 6; n++)
    for (int order = 2; order <= 8; order += 2) assert_true(spectrum_at_order(specimens[n], order).growth < 1e-10);
}

static void beams_decay_at_their_known_rates(void **state) {
  const Specimen clamped = {"advection_diffusion", {0, 0, 0, 1}, 0, {60}, {{"01", "01"}}};
  const Specimen hinged = {"advection_diffusion", {0, 0, 0, 1}, 0, {60}, {{"02", "02"}}};
  const Specimen cantilever = {"advection_diffusion", {0, 0, 0, 1}, 0, {60}, {{"01", "23"}}};
  assert_near(spectrum_at_order(clamped, 2).growth, -500.5639, 0.3);
  assert_near(spectrum_at_order(clamped, 6).growth, -500.5639, 1e-3);
  assert_near(spectrum_at_order(hinged, 6).growth, -pow(M_PI, 4), 1e-4);
  for (int order = 2; order <= 8; order += 2) assert_near(spectrum_at_order(cantilever, order).growth, -12.3624, 0.01);
}

static void zero_boundaries_keep_eulers_limit_at_half_h_squared(void **state) {
  const Specimen heat = {"advection_diffusion", {0, 1}, 0, {32}, {{"0", "0"}}};
  assert_near(spectrum_at_order(heat, 2).radius, 4 * 32 * 32, 1e-9);
}

static void nothing_passes_a_no_flux_boundary(void **state) {
  Specimen specimens[] = {{"advection_diffusion", {0, 1}, 0, {9, 8, 8}, {{"1", "1"}, {"1", "1"}, {"1", "1"}}},
                          {"porous_medium", {2.5}, 0, {7, 9}, {{0}, {"1", "1"}}},
                          {"cahn_hilliard", {0.01}, 0, {9, 11}, {{"13", "13"}, {"13", "13"}}}};
  for (int n = 0; n < 12; n++) {
    specimens[n / 4].order = 2 + 2 * (n % 4);
    SwSystem *system = create_specimen(PETSC_COMM_SELF, &specimens[n / 4]);
    Vec u = noise(system, 1), f = noise(system, 2);
    double total, size;
    assert_ok(sw_system_capabilities(system)->evaluate(context_of(system), SW_WHOLE, 0, u, f));
    assert_ok(VecSum(f, &total));
    assert_ok(VecNorm(f, NORM_1, &size));
    assert_near(total / size, 0, 1e-14);
    assert_ok(VecDestroy(&u));
    assert_ok(VecDestroy(&f));
    assert_ok(destroy_system(&system));
  }
}

// ---- Refusals

static void wrong_conditions_are_refused_by_field_and_boundary(void **state) {
  const struct {
    Specimen specimen;
    const char *words;
  } cases[] = {
      {{"gray_scott", {1, 1}, 2, {8, 8}, {{"1", "1"}, {"1", ""}}}, "'u' has no condition at the boundary y_max"},
      {{"porous_medium", {2}, 2, {8}, {{"01", "1"}}}, "'u' has too many conditions at the boundary x_min"},
      {{"porous_medium", {2}, 2, {8}, {{"0", "2"}}}, "at the boundary x_max holds a derivative of order 2"},
      {{"porous_medium", {2}, 2, {8}, {{"0o", "0"}}}, "both `outflow` and a condition at the boundary x_min"},
      {{"porous_medium", {2}, 8, {3}, {{"0", "0"}}}, "needs at least 4 points"},
      {{"cahn_hilliard", {1}, 2, {8}, {{"13", "1"}}}, "'u' lacks a condition at the boundary x_max"},
      {{"cahn_hilliard", {1}, 2, {8}, {{"11", "13"}}}, "at the boundary x_min do not determine 'u'"},
      {{"advection_diffusion", {0}, 2, {8}, {{"0", "0"}}}, "'u' takes no condition at the boundary x_min"},
      {{"advection_diffusion", {1}, 2, {8}, {{"0", "0"}}}, "'u' has a condition too many at the boundary x_max"},
      {{"advection_diffusion", {-1}, 4, {8}, {{"o", "o"}}}, "'u' lacks a condition at the boundary x_max"},
      {{"advection_diffusion", {0, 0, 1}, 2, {8}, {{"01", "01"}}}, "together, and a derivative of order 3 needs 3"},
      {{"advection_diffusion", {9, 0, -1}, 2, {8}, {{"0", "01"}}}, "'u' lacks a condition at the boundary x_min"},
      {{"wave", {0}, 2, {8}, {{"0", "o"}}}, "'u' lacks a condition at the boundary x_max"},
      {{"wave", {0}, 4, {8}, {{"0", "1"}}}, "unstable above order 2"}};
  Description description;
  SwSystem *system;
  for (size_t n = 0; n < sizeof cases / sizeof *cases; n++) {
    describe(&cases[n].specimen, &description);
    assert_refused(build_system(PETSC_COMM_SELF, &description, &system), cases[n].words);
  }
  describe(&(Specimen){"porous_medium", {2}, 2, {8}, {{"0", "0"}}}, &description);
  description.grid.periodic[0] = true;
  assert_refused(build_system(PETSC_COMM_SELF, &description, &system), "the x axis is periodic");
}

int main(int argc, char **argv) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(every_kind_of_boundary_is_second_order),
      cmocka_unit_test(corners_and_edges_are_second_order),
      cmocka_unit_test(schemes_keep_their_order_when_boundary_values_change),
      cmocka_unit_test(no_boundary_lets_a_mode_grow),
      cmocka_unit_test(beams_decay_at_their_known_rates),
      cmocka_unit_test(zero_boundaries_keep_eulers_limit_at_half_h_squared),
      cmocka_unit_test(nothing_passes_a_no_flux_boundary),
      cmocka_unit_test(wrong_conditions_are_refused_by_field_and_boundary),
  };
  return run_in_petsc(argc, argv, tests);
}
