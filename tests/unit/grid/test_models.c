// The models against their equations, and their derivatives against finite differences.
#include "tests/unit/grid/specimen.h"

static const double when = 0.3;

// (part(t + ε·delta_t, u + ε·v) − part(t − ε·delta_t, u − ε·v)) / 2ε
static Vec difference_quotient(SwSystem *system, SwPart part, Vec u, Vec v, double delta_t) {
  const double epsilon = delta_t ? 1e-5 : 1e-7;
  Vec moved = noise(system, 0), rates[2] = {noise(system, 0), noise(system, 0)};
  for (int n = 0; n < 2; n++) {
    const double step = n ? -epsilon : epsilon;
    assert_ok(VecWAXPY(moved, delta_t ? 0 : step, v, u));
    assert_ok(
        sw_system_capabilities(system)->evaluate(context_of(system), part, when + step * delta_t, moved, rates[n]));
  }
  assert_ok(VecAXPBY(rates[0], -0.5 / epsilon, 0.5 / epsilon, rates[1]));
  assert_ok(VecDestroy(&rates[1]));
  assert_ok(VecDestroy(&moved));
  return rates[0];
}

static void check_derivatives(SwSystem *system, Vec u) {
  const SwCapabilities *offers = sw_system_capabilities(system);
  Vec v = noise(system, 2), exact = noise(system, 3);
  assert_ok(VecPointwiseMult(v, v, u));
  for (SwPart part = SW_STIFF; part <= SW_WHOLE; part++) {
    Mat jacobian;
    Vec expected = difference_quotient(system, part, u, v, 0);
    assert_ok(offers->jacobian_times(context_of(system), part, when, u, v, exact));
    assert_near(mismatch(system, exact, system, expected), 0, 1e-6);
    assert_ok(offers->create_matrix(context_of(system), part, &jacobian));
    assert_ok(offers->jacobian(context_of(system), part, when, u, jacobian));
    assert_ok(MatMult(jacobian, v, exact));
    assert_near(mismatch(system, exact, system, expected), 0, 1e-6);
    assert_ok(MatDestroy(&jacobian));
    assert_ok(VecDestroy(&expected));
    if (!offers->time_derivative) continue;
    expected = difference_quotient(system, part, u, v, 1);
    assert_ok(offers->time_derivative(context_of(system), part, when, u, exact));
    assert_near(mismatch(system, exact, system, expected), 0, 1e-6);
    assert_ok(VecDestroy(&expected));
  }
  assert_ok(VecDestroy(&v));
  assert_ok(VecDestroy(&exact));
}

static void check_split(SwSystem *system, Vec u) {
  const SwCapabilities *offers = sw_system_capabilities(system);
  Vec parts[SW_WHOLE + 1];
  double nonstiff;
  for (SwPart part = SW_STIFF; part <= SW_WHOLE; part++) {
    parts[part] = noise(system, 0);
    assert_ok(offers->evaluate(context_of(system), part, when, u, parts[part]));
  }
  assert_ok(VecNorm(parts[SW_NONSTIFF], NORM_INFINITY, &nonstiff));
  assert_int_equal(offers->nonstiff_is_zero, nonstiff == 0);
  assert_ok(VecAXPY(parts[SW_NONSTIFF], 1, parts[SW_STIFF]));
  assert_near(mismatch(system, parts[SW_NONSTIFF], system, parts[SW_WHOLE]), 0, 1e-13);

  // The stiff part is its own derivative just where it is said to be linear and not forced.
  assert_ok(offers->jacobian_times(context_of(system), SW_STIFF, when, u, u, parts[SW_WHOLE]));
  const double excess = mismatch(system, parts[SW_WHOLE], system, parts[SW_STIFF]);
  if (offers->stiff_is_linear) assert_int_equal(offers->stiff_is_forced, excess > 1e-13);
  for (SwPart part = SW_STIFF; part <= SW_WHOLE; part++) assert_ok(VecDestroy(&parts[part]));
}

static void check_radius(SwSystem *system, Vec u) {
  double bound;
  if (!sw_system_capabilities(system)->spectral_radius) return;
  assert_ok(sw_system_capabilities(system)->spectral_radius(context_of(system), 0, u, &bound));
  const double radius = spectrum_of(system, u).radius;
  assert_true(radius <= bound * (1 + 1e-12));
  assert_true(radius >= bound / 5);
}

static void for_each_specimen(void (*check)(SwSystem *, Vec)) {
  for (const Specimen *specimen = assorted_specimens; specimen->model; specimen++) {
    SwSystem *system = create_specimen(PETSC_COMM_SELF, specimen);
    Vec u = noise(system, 1);
    check(system, u);
    assert_ok(VecDestroy(&u));
    assert_ok(destroy_system(&system));
  }
}

static void derivatives_agree_with_finite_differences(void **state) { for_each_specimen(check_derivatives); }
static void parts_add_up_and_are_what_they_claim(void **state) { for_each_specimen(check_split); }
static void the_radius_bounds_the_eigenvalues_closely(void **state) { for_each_specimen(check_radius); }

// ---- Each equation's right side for the plane waves u = 2 + sin θ and v = cos θ, with θ = k·x

typedef struct {
  double s, c;      // sin θ and cos θ
  double k, k2, ak; // k's first component, k·k, and k·a for the specimens' velocity a = (1, 1/2, −1/4)
} Wave;

typedef struct {
  Specimen specimen;
  double (*rate)(Wave w, const double *p, int field);
  SwQuantity quantity;
} Equation;

static Wave wave_at(const Specimen *specimen, const double x[3]) {
  Wave w = {.k = 2 * M_PI};
  double theta = 0.3;
  for (int axis = 0; axis < 3 && specimen->points[axis]; axis++) {
    const double k = 2 * M_PI / (1 + 0.5 * axis);
    theta += k * x[axis];
    w.k2 += k * k;
    w.ak += k * (axis == 2 ? -0.25 : 1.0 / (1 + axis));
  }
  w.s = sin(theta);
  w.c = cos(theta);
  return w;
}

static double cube_laplacian(Wave w) { return w.k2 * 3 * (2 + w.s) * (2 * w.c * w.c - (2 + w.s) * w.s); }

static double advection_diffusion(Wave w, const double *p, int field) {
  return -w.ak * w.c - p[1] * w.k2 * w.s + p[2] * pow(w.k, 3) * w.c - p[3] * w.k2 * w.k2 * w.s;
}
static double advection_twice(Wave w, const double *p, int field) { return -w.ak * w.ak * w.s; }
static double kuramoto_sivashinsky(Wave w, const double *p, int field) {
  return -(2 + w.s) * w.k * w.c + w.k2 * w.s - w.k2 * w.k2 * w.s;
}
static double gray_scott(Wave w, const double *p, int field) {
  const double u = 2 + w.s, v = w.c;
  return field ? -p[1] * w.k2 * v + u * v * v - (p[2] + p[3]) * v : -p[0] * w.k2 * w.s - u * v * v + p[2] * (1 - u);
}
static double cahn_hilliard(Wave w, const double *p, int field) {
  return cube_laplacian(w) + w.k2 * w.s - p[0] * w.k2 * w.k2 * w.s;
}
static double porous_medium(Wave w, const double *p, int field) { return cube_laplacian(w); }
static double wave(Wave w, const double *p, int field) { return w.k * (field ? w.c : -w.s); }
static double wave_twice(Wave w, const double *p, int field) { return -w.k2 * (field ? w.c : w.s); }
static double level_set(Wave w, const double *p, int field) { return p[0] * sqrt(w.k2) * fabs(w.c); }

static double wave_state(const void *equation, int field, const double x[3]) {
  const Wave w = wave_at(equation, x);
  return field ? w.c : 2 + w.s;
}

static double wave_rate(const void *context, int field, const double x[3]) {
  const Equation *equation = context;
  return equation->rate(wave_at(&equation->specimen, x), equation->specimen.parameters, field);
}

static double error_in_space(Equation equation, int order, int points) {
  equation.specimen.order = order;
  for (int axis = 0; axis < 3; axis++) equation.specimen.points[axis] *= points;
  SwSystem *system = create_specimen(PETSC_COMM_SELF, &equation.specimen);
  Vec u = sample(system, wave_state, &equation), expected = sample(system, wave_rate, &equation), f = noise(system, 0);
  if (equation.quantity == SW_WHOLE_RATE)
    assert_ok(sw_system_capabilities(system)->evaluate(context_of(system), SW_WHOLE, 0, u, f));
  else assert_ok(sw_system_capabilities(system)->second_derivative(context_of(system), 0, u, f));
  const double error = mismatch(system, f, system, expected);
  Vec used[] = {u, expected, f};
  for (int n = 0; n < 3; n++) assert_ok(VecDestroy(&used[n]));
  assert_ok(destroy_system(&system));
  return error;
}

static double order_in_space(const Equation *equation, int order) {
  return log(error_in_space(*equation, order, 24) / error_in_space(*equation, order, 36)) / log(1.5);
}

static void rates_converge_to_the_equations_at_each_order(void **state) {
  const Equation equations[] = {
      {{"advection_diffusion", {1, 0.1, 0.02, 0.003}, .points = {1, 1, 1}}, advection_diffusion, SW_WHOLE_RATE},
      {{"advection_diffusion", {1}, .points = {1, 1}}, advection_diffusion, SW_WHOLE_RATE},
      {{"advection_diffusion", {1}, .points = {1, 1, 1}}, advection_twice, SW_SECOND_DERIVATIVE},
      {{"kuramoto_sivashinsky", .points = {1}}, kuramoto_sivashinsky, SW_WHOLE_RATE},
      {{"gray_scott", {0.1, 0.2, 0.3, 0.4}, .points = {1, 1}}, gray_scott, SW_WHOLE_RATE},
      {{"cahn_hilliard", {0.1}, .points = {1, 1}}, cahn_hilliard, SW_WHOLE_RATE},
      {{"porous_medium", {3}, .points = {1}}, porous_medium, SW_WHOLE_RATE},
      {{"wave", .points = {1}}, wave, SW_WHOLE_RATE},
      {{"wave", .points = {1}}, wave_twice, SW_SECOND_DERIVATIVE}};
  for (size_t n = 0; n < sizeof equations / sizeof *equations; n++)
    for (int order = 2; order <= 8; order += 2) assert_near(order_in_space(&equations[n], order), order, 0.3);
}

static void the_level_set_is_second_order_for_either_sign(void **state) {
  for (int sign = -1; sign <= 1; sign += 2) {
    const Equation equation = {{"level_set", {sign}, .points = {4, 4}}, level_set, SW_WHOLE_RATE};
    assert_near(order_in_space(&equation, 2), 2, 0.3);
  }
}

static void runners_start_on_a_polygon_and_have_exact_derivatives(void **state) {
  SwSystem *system = create_specimen(PETSC_COMM_SELF, &(Specimen){"pursuit", .parameters = {5, 0.1, 2, 1e-4}});
  Vec u = noise(system, 0), f = noise(system, 0);
  double step, margin, inward;
  assert_ok(sw_system_initial(system, u));
  assert_ok(sw_system_capabilities(system)->step_rule(context_of(system), 0, u, &step));
  assert_near(step, 0.1 * 2 * sin(M_PI / 5), 1e-15);
  assert_ok(sw_system_stop_margin(system, 0, u, &margin));
  assert_near(margin, 1e-4 - 2 * sin(M_PI / 5), 1e-15);
  assert_ok(sw_system_capabilities(system)->evaluate(context_of(system), SW_WHOLE, 0, u, f));
  assert_ok(VecDot(u, f, &inward));
  assert_near(inward / 5, -2 * sin(M_PI / 5), 1e-14);
  check_derivatives(system, u);
  assert_ok(VecDestroy(&u));
  assert_ok(VecDestroy(&f));
  assert_ok(destroy_system(&system));
}

int main(int argc, char **argv) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(derivatives_agree_with_finite_differences),
      cmocka_unit_test(parts_add_up_and_are_what_they_claim),
      cmocka_unit_test(the_radius_bounds_the_eigenvalues_closely),
      cmocka_unit_test(rates_converge_to_the_equations_at_each_order),
      cmocka_unit_test(the_level_set_is_second_order_for_either_sign),
      cmocka_unit_test(runners_start_on_a_polygon_and_have_exact_derivatives),
  };
  return run_in_petsc(argc, argv, tests);
}
