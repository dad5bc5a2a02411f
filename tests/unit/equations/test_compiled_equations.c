// Compiled equations, against the interpreter, finite differences, exact derivatives and the presets.
// Ranks: 1 2
#include "physics/basics/exact_sum.h"
#include "physics/presets/models.h"
#include "physics/problem/observables.h"
#include "physics/system/observer.h"
#include "tests/unit/equations/typed.h"

#include <math.h>
#include <string.h>

static const double now = 0.3;

static void assert_close(Vec computed, Vec expected, double tolerance) {
  assert_near(relative_distance(computed, expected, -1), 0, tolerance);
  assert_ok(VecDestroy(&computed));
  assert_ok(VecDestroy(&expected));
}

// (f(t + h dt, u + h v) − f(t − h dt, u − h v)) / 2h
static Vec difference_quotient(SwSystem *system, SwPart part, Vec u, Vec v, double dt) {
  const double h = 1e-6;
  Vec moved, rates[2];
  assert_ok(VecDuplicate(u, &moved));
  for (int side = 0; side < 2; side++) {
    assert_ok(VecWAXPY(moved, dt ? 0 : side ? h : -h, v, u));
    rates[side] = rate_of(system, part, now + (side ? h : -h) * dt, moved);
  }
  assert_ok(VecAXPBY(rates[1], -0.5 / h, 0.5 / h, rates[0]));
  assert_ok(VecDestroy(&rates[0]));
  assert_ok(VecDestroy(&moved));
  return rates[1];
}

static void check_derivatives(SwSystem *system, SwPart part, Vec u, Vec v) {
  const SwCapabilities *can = sw_system_capabilities(system);
  Vec tangent, product, in_time;
  Mat jacobian;
  assert_ok(VecDuplicate(u, &tangent));
  assert_ok(VecDuplicate(u, &product));
  assert_ok(VecDuplicate(u, &in_time));
  assert_ok(can->jacobian_times(can->context, part, now, u, v, tangent));
  assert_ok(can->create_matrix(can->context, part, &jacobian));
  assert_ok(can->jacobian(can->context, part, now, u, jacobian));
  assert_ok(MatMult(jacobian, v, product));
  assert_ok(can->time_derivative(can->context, part, now, u, in_time));
  assert_near(relative_distance(product, tangent, -1), 0, 1e-11);
  assert_close(tangent, difference_quotient(system, part, u, v, 0), 1e-6);
  assert_close(in_time, difference_quotient(system, part, u, v, 1), 1e-6);
  assert_ok(VecDestroy(&product));
  assert_ok(MatDestroy(&jacobian));
}

// ---- Seeded random formulas. In a pattern, @ stands for a smaller formula.

typedef struct {
  uint64_t seed;
  const char *const *leaves, *const *operators;
  int leaf_count, operator_count;
} Grammar;

static int pick(Grammar *grammar, int count) {
  grammar->seed = grammar->seed * 6364136223846793005U + 1442695040888963407U;
  return (int)((grammar->seed >> 33) % count);
}

static void write_formula(Grammar *grammar, int depth, FILE *file) {
  static const char *const patterns[] = {"(@ + @)",
                                         "(@ - @)",
                                         "@*@",
                                         "a*@",
                                         "(-@)",
                                         "@/(2 + sin(@))",
                                         "(@/b)",
                                         "(@)^2",
                                         "(@)^m",
                                         "(1 + (@)^2)^a",
                                         "(2 + cos(@))^-1.5",
                                         "exp(tanh(@))",
                                         "log(2 + atan(@))",
                                         "sqrt(1 + (@)^2)",
                                         "erf(@)",
                                         "hypot(1, @)",
                                         "sech(@)",
                                         "abs(@)",
                                         "min(@, @)",
                                         "max(@, @)",
                                         "if(a < b, @, @)",
                                         "(2 + sin(@))^cos(@)",
                                         "(zero*@ + 1)",
                                         "cbrt(2 + sin(@))"};
  const int pointwise = sizeof patterns / sizeof *patterns,
            choice = pick(grammar, pointwise + 2 * grammar->operator_count);
  const char *pattern = !depth               ? grammar->leaves[pick(grammar, grammar->leaf_count)]
                        : choice < pointwise ? patterns[choice]
                                             : grammar->operators[(choice - pointwise) / 2];
  for (; *pattern; pattern++)
    if (*pattern == '@') write_formula(grammar, depth - 1, file);
    else fputc(*pattern, file);
}

enum { LONGEST_LIST = 40000 };

typedef struct {
  char equations[LONGEST_LIST], formulas[LONGEST_LIST], state[2000], direction[2000];
} RandomSystem;

static void write_system(Grammar *grammar, int count, int depth, const char *place, RandomSystem *random) {
  *random = (RandomSystem){0};
  for (int field = 0; field < count; field++) {
    char formula[4000];
    FILE *file = fmemopen(formula, sizeof formula, "w");
    write_formula(grammar, depth, file);
    fclose(file);
    sprintf(strchr(random->equations, 0), "dt(u%d) = %s;", field, formula);
    sprintf(strchr(random->formulas, 0), "%s;", formula);
    sprintf(strchr(random->state, 0), "sin(%d.1 + %s);", field, place);
    sprintf(strchr(random->direction, 0), "cos(%d.4 - %s);", 2 * field, place);
  }
}

static void check_pointwise_formulas(int dimension, int count) {
  static const char *const leaves[] = {"u0", "u1", "u2", "u3", "t", "0.35", "b", "sin(x)", "cos(y)"};
  static RandomSystem random;
  write_system(&(Grammar){1 + dimension, leaves, NULL, dimension ? 9 : 7, 0}, count, 4, dimension ? "x + y" : "0",
               &random);
  Typed typed = typed_create(periodic_grid(dimension, 2, 11), random.equations, NULL);
  Vec u = interpreted(&typed, random.state, 0, NULL), v = interpreted(&typed, random.direction, 0, NULL);
  assert_close(rate_of(typed.system, SW_WHOLE, now, u), interpreted(&typed, random.formulas, now, u), 1e-13);
  check_derivatives(typed.system, SW_WHOLE, u, v);
  assert_ok(VecDestroy(&u));
  assert_ok(VecDestroy(&v));
  typed_destroy(&typed);
}

static void random_odes_agree_with_the_interpreter_and_finite_differences(void **state) {
  check_pointwise_formulas(0, 100);
}
static void random_kernels_agree_with_the_interpreter_and_finite_differences(void **state) {
  check_pointwise_formulas(2, 10);
}

// ∫ formula · u0, by the interpreter, against the same sum over the compiled rate.
static void check_against_observables(const Typed *typed, char *formulas, Vec u, Vec rate) {
  const SwMesh *mesh = sw_system_mesh(typed->system);
  const SwLayout layout = {mesh, sw_grid_setting(&mesh->grid), .fields = sw_problem_fields(typed->problem)};
  char *position, weighted[4100], selection[100];
  int field = 0;
  for (char *formula = strtok_r(formulas, ";", &position); formula; formula = strtok_r(NULL, ";", &position), field++) {
    SwObserver observer;
    double integral, sum, size;
    snprintf(selection, sizeof selection, "%.*su0", 2 * field, "0;0;0;0;0;0;0;0;");
    Vec weights = interpreted(typed, selection, now, u);
    snprintf(weighted, sizeof weighted, "u0*(%s)", formula);
    assert_ok(sw_problem_read_diagnostic(typed->problem, "weighted", text_of(weighted)));
    assert_ok(sw_observer_create(typed->problem, &typed->problem->diagnostics[field], &observer));
    assert_ok(sw_observer_integral(&observer, &layout, now, u, &integral));
    assert_ok(VecDot(weights, rate, &sum));
    assert_ok(VecStrideNorm(rate, field, NORM_1, &size));
    assert_near(integral / mesh->spacing[0] / mesh->spacing[1], sum, 1e-12 * (1 + size));
    assert_ok(VecDestroy(&weights));
  }
}

static void random_nested_operators_are_consistent(void **state) {
  static const char *const leaves[] = {"u0", "u1", "u2", "u0", "u1", "t", "sin(x)*cos(y)"};
  static const char *const operators[] = {
      "dx(@)",          "dy(@)",          "dxx(@)",         "dyyy(@)",         "lap(@ + u1)",
      "div(@*grad(@))", "upwind_x(@, @)", "upwind_y(b, @)", "dx(@*dx(@) - @)", "dot(grad(@), grad(@))"};
  static RandomSystem random;
  for (int trial = 0; trial < 2; trial++) {
    write_system(&(Grammar){10 + trial, leaves, operators, 7, 10}, 5, 3, "x + 2*y", &random);
    // A high linear derivative, so that there is a split.
    memcpy(strrchr(random.equations, ';'), "+lap(lap(lap(lap(lap(u0 + sin(x))))))*1e-7", 43);
    memcpy(strrchr(random.formulas, ';'), "+lap(lap(lap(lap(lap(u0 + sin(x))))))*1e-7", 43);
    Typed typed = typed_create(periodic_grid(2, 2 + 2 * trial, 24), random.equations, NULL);
    Vec u = interpreted(&typed, random.state, 0, NULL), v = interpreted(&typed, random.direction, 0, NULL);
    Vec whole = rate_of(typed.system, SW_WHOLE, now, u), sum = rate_of(typed.system, SW_STIFF, now, u);
    Vec nonstiff = rate_of(typed.system, SW_NONSTIFF, now, u);
    assert_true(sw_system_facts(typed.system)->traits.stiff_is_uniform &&
                !sw_system_facts(typed.system)->traits.nonstiff_is_zero);
    check_against_observables(&typed, random.formulas, u, whole);
    assert_ok(VecAXPY(sum, 1, nonstiff));
    assert_close(sum, whole, 1e-12);
    for (SwPart part = SW_STIFF; part <= SW_WHOLE; part++) check_derivatives(typed.system, part, u, v);
    assert_ok(VecDestroy(&nonstiff));
    assert_ok(VecDestroy(&u));
    assert_ok(VecDestroy(&v));
    typed_destroy(&typed);
  }
}

static void every_operator_has_the_order_of_the_grid(void **state) {
  // U stands for the field, or for the formula that it holds.
  static const char *const operators[] = {
      "dyy(U)",        "dyyy(U)", "dxxxx(U)", "lap(lap(U))", "dx(dy(U))", "dx(U^2/2)", "div((2 + sin(x) + U)*grad(U))",
      "upwind_y(U, U)"};
  enum { COUNT = sizeof operators / sizeof *operators };
  const char *const smooth = "(sin(x + 1)*cos(y) + sin(y + 2)/2)";
  char equations[2000] = "", exact[4000] = "";
  for (int k = 0; k < COUNT; k++) {
    sprintf(strchr(equations, 0), ";dt(u%d) = ", k);
    for (const char *letter = operators[k]; *letter; letter++) {
      sprintf(strchr(equations, 0), "%s", *letter == 'U' ? "u0" : (char[]){*letter, 0});
      sprintf(strchr(exact, 0), "%s", *letter == 'U' ? smooth : (char[]){*letter, 0});
    }
    memcpy(strchr(exact, 0), ";", 2);
  }
  for (int order = 2; order <= 8; order += 2) {
    double errors[2][COUNT];
    for (int fine = 0; fine < 2; fine++) {
      Typed typed = typed_create(periodic_grid(2, order, fine ? 40 : 32), equations, NULL);
      Vec u = interpreted(&typed, smooth, now, NULL), expected = interpreted(&typed, exact, now, NULL);
      Vec rate = rate_of(typed.system, SW_WHOLE, now, u);
      for (int k = 0; k < COUNT; k++) errors[fine][k] = relative_distance(rate, expected, k);
      assert_ok(VecDestroy(&u));
      assert_ok(VecDestroy(&expected));
      assert_ok(VecDestroy(&rate));
      typed_destroy(&typed);
    }
    for (int k = 0; k < COUNT; k++)
      check_near(log(errors[0][k] / errors[1][k]) / log(40.0 / 32), order + (operators[k][0] == 'u'), 0.3, operators[k],
                 __FILE__, __LINE__);
  }
}

// ---- Each preset, with its built-in kernels or weights, against its typed twin

typedef struct {
  const char *model, *equations, *boundaries;
  int dimension, order;
  double parameters[4];
} Twin;

static Typed create_preset(const Twin *twin, SwGrid grid) {
  const SwModel *model = sw_model_find(twin->model);
  SwProblem *problem = problem_on(grid);
  SwParameterValue parameters[4];
  for (int i = 0; i < 4; i++) {
    const double value = twin->parameters[i];
    parameters[i] = (SwParameterValue){.value = value, .along = {value, value, value}};
  }
  assert_ok(sw_model_declare(model, text_of("").place, problem));
  assert_ok(sw_model_pose(model, parameters, sw_built_in_kernels, problem));
  assert_ok(read_sides(problem, twin->boundaries));
  return typed_build(problem);
}

static void each_preset_equals_its_typed_twin(void **state) {
  static const Twin twins[] = {
      {"advection_diffusion",
       "dt(u) = -b*(dx(u) + dy(u) + dz(u)) + a*lap(u) - m*dxxx(u) - a*lap(lap(u))",
       NULL,
       3,
       4,
       {-1.3, 0.7, 3, 0.7}},
      {"kuramoto_sivashinsky", "u_t + dx(u^2/2) + u_xx + u_xxxx = 0", NULL, 1, 8, {0}},
      {"gray_scott",
       "dt(u) = a*lap(u) - u*v^2 + b*(1 - u); dt(v) = m*lap(v) + u*v^2 - (b + a)*v",
       "u = 1; dn(v) + v = sin(t)",
       2,
       6,
       {0.7, 3, -1.3, 0.7}},
      {"cahn_hilliard", "dt(u) = lap(u^3 - u - a*lap(u))", "dn(u) = 0; dn(u^3 - u - a*lap(u)) = 0", 2, 2, {0.7}},
      {"porous_medium", "dt(u) = lap(u^m)", "dn(u) = 0", 2, 2, {3}},
      {"wave", "dt(u) = dx(v); dt(v) = dx(u)", "u = 0", 1, 4, {0}}};
  for (const Twin *twin = twins; twin < twins + sizeof twins / sizeof *twins; twin++) {
    SwGrid grid = periodic_grid(twin->dimension, twin->order, 17);
    grid.periodic[0] = !twin->boundaries;
    Typed typed = typed_create(grid, twin->equations, twin->boundaries);
    Typed preset = create_preset(twin, grid);
    const SwTraits ours = sw_system_facts(typed.system)->traits, theirs = sw_system_facts(preset.system)->traits;
    assert_memory_equal(&ours, &theirs, sizeof ours);
    Vec u = interpreted(&typed, sw_problem_fields(preset.problem) == 2 ? "random(1); random(2)" : "random(1)", 0, NULL);
    for (SwPart part = SW_STIFF; part <= SW_WHOLE; part++)
      assert_close(rate_of(typed.system, part, now, u), rate_of(preset.system, part, now, u), 1e-13);
    assert_ok(VecDestroy(&u));
    typed_destroy(&preset);
    typed_destroy(&typed);
  }
}

static void the_radius_bound_is_gershgorins(void **state) {
  Typed typed = typed_create(periodic_grid(2, 2, 12), "dt(u) = lap(u^a) - u^2", NULL);
  const SwCapabilities *can = sw_system_capabilities(typed.system);
  Vec u = interpreted(&typed, "1 + random(1)", 0, NULL);
  double bound, row_sum;
  Mat jacobian;
  assert_ok(can->spectral_radius(can->context, now, u, &bound));
  assert_ok(can->create_matrix(can->context, SW_WHOLE, &jacobian));
  assert_ok(can->jacobian(can->context, SW_WHOLE, now, u, jacobian));
  assert_ok(MatNorm(jacobian, NORM_INFINITY, &row_sum));
  assert_near(bound, row_sum, 1e-12 * row_sum);
  assert_ok(MatDestroy(&jacobian));
  assert_ok(VecDestroy(&u));
  typed_destroy(&typed);
}

// The terms are some of very different sizes, their negatives in another order, and one more.
static void sums_are_exact(void **state) {
  enum { HALF = 500, COUNT = 2 * HALF + 1 };
  Grammar random = {.seed = 5};
  PetscMPIInt ranks;
  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  for (int spread = 1; spread <= 1000; spread *= 10) {
    double terms[COUNT] = {[COUNT - 1] = -1e-40}, total;
    SwExactSum sum = {0};
    for (int i = 0; i < HALF; i++) {
      terms[i] = ldexp(sin(i), pick(&random, 2 * spread) - spread);
      terms[HALF + 7 * i % HALF] = -terms[i];
    }
    sw_exact_sum_add(&sum, 333, terms);
    sw_exact_sum_add(&sum, COUNT - 333, terms + 333);
    assert_ok(sw_exact_sum_total(&sum, PETSC_COMM_WORLD, &total));
    assert_near(total, -1e-40 * ranks, 0);
  }
}

int main(int argc, char **argv) {
  keep_cache_beside(argv[0]);
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(random_odes_agree_with_the_interpreter_and_finite_differences),
      cmocka_unit_test(random_kernels_agree_with_the_interpreter_and_finite_differences),
      cmocka_unit_test(random_nested_operators_are_consistent),
      cmocka_unit_test(every_operator_has_the_order_of_the_grid),
      cmocka_unit_test(each_preset_equals_its_typed_twin),
      cmocka_unit_test(the_radius_bound_is_gershgorins),
      cmocka_unit_test(sums_are_exact),
  };
  return run_in_petsc(argc, argv, tests);
}
