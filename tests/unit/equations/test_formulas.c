// The language, as the parser and the interpreter understand it.
#include "physics/formula/operations.h"
#include "physics/problem/description.h"
#include "tests/unit/equations/typed.h"

#include <math.h>
#include <string.h>

#define EACH(item, array)                                                                                              \
  for (__typeof__ (&(array)[0])(item) = (array); (item) < (array) + sizeof(array) / sizeof *(array); (item)++)

// At t = 0.25, and y = 0.5.
static double value_at(SwScope *scope, const char *text, double x) {
  SwFormula *formula;
  double value;
  assert_ok(sw_formula_parse(scope, text_of(text), SW_INITIAL_DATA, &formula));
  sw_formula_evaluate(formula, &(SwPoints){.count = 1, .time = 0.25, .origin = {x, 0.5}}, &value, 1);
  return value;
}

typedef struct {
  const char *text;
  double value; // at x = 3
} Example;

static void check_examples(const Example *examples, size_t count) {
  SwScope *scope = scope_in(2);
  assert_ok(sw_scope_add_parameter(scope, text_of("μ"), text_of("2")));
  assert_ok(sw_scope_add_parameter(scope, text_of("k1"), text_of("5")));
  assert_ok(sw_scope_add_definition(scope, text_of("φ"), text_of("x^3*y^2")));
  for (size_t i = 0; i < count; i++)
    check_near(value_at(scope, examples[i].text, 3), examples[i].value, 1e-13, examples[i].text, __FILE__, __LINE__);
  assert_ok(sw_scope_destroy(&scope));
}

static void arithmetic_is_as_on_paper(void **state) {
  const Example examples[] = {{"-x^2", -9},
                              {"2^3^2", 512},
                              {"2**3**2", 512},
                              {"4/3", 4.0 / 3},
                              {"2^-1", 0.5},
                              {"-2^-x", -0.125},
                              {"1 - 2 - 3", -4},
                              {"12/2/3", 2},
                              {"2*-x", -6},
                              {"1/2*x", 1.5},
                              {"1e-3 + .5 + 2.", 2.501},
                              {"(-x)^3", -27},
                              {"x^0.5", sqrt(3)},
                              {"x^-1.5", pow(3, -1.5)},
                              {"x^m", 27},
                              {"x > 2", 1},
                              {"1 < x < 2", 0},
                              {"4 > x >= 3", 1},
                              {"x != 3 or y == 0.5", 1},
                              {"not x < 2 and y > 1", 0},
                              {"if(x < 0, sqrt(-x), 7)", 7},
                              {"min(4, x, 5)", 3},
                              {"max(-x, t)", 0.25},
                              {"sign(-x)*abs(b)", -1.3},
                              {"mod(-x, 2)", 1},
                              {"fmod(-x, 2)", -1},
                              {"SIN(Pi/2)", 1},
                              {"gamma(x + 1)", 6},
                              {"e^x", exp(3)},
                              {"zero*x + 1", 1}};
  check_examples(examples, sizeof examples / sizeof *examples);
}

static void text_pasted_from_a_paper_is_understood(void **state) {
  const Example examples[] = {{"2×π − 1", 2 * M_PI - 1},
                              {"µ·x²", 18},
                              {"x⁻¹ ÷ 2", 1.0 / 6},
                              {"1e−3", 1e-3},
                              {"√(x + 1)", 2},
                              {"k₁ ⋅ 𝑥", 15},
                              {"x ≤ 3 ∧ x ≠ 2", 1},
                              {"1\u00a0+\u20092", 3},
                              {"∂φ/∂x", 6.75},
                              {"∂²φ/∂x∂y", 27},
                              {"∇²φ", 58.5},
                              {"Δφ", 58.5},
                              {"∇·(x*∇φ)", 3 * 58.5 + 6.75},
                              {"abs(grad(φ))", hypot(6.75, 27)},
                              {"dt(t^2*x)", 1.5}};
  check_examples(examples, sizeof examples / sizeof *examples);
}

static void names_that_other_languages_reserve_are_ordinary(void **state) {
  const char *const names[] = {"lambda", "gamma", "int", "E", "k", "K", "e", "dx", "pi", "y"};
  SwScope *scope = scope_in(1);
  for (int i = 0; i < 10; i++) assert_ok(sw_scope_add_value(scope, names[i], i + 2));
  for (int i = 0; i < 10; i++) assert_near(value_at(scope, names[i], 0), i + 2, 0);
  assert_near(value_at(scope, "e^2 + dx*dx(x)", 0), 64 + 9, 0);
  assert_refused(sw_scope_add_value(scope, "t", 1), "'t' is the time");
  assert_refused(sw_scope_add_value(scope, "K", 1), "already a parameter");
  assert_refused(sw_scope_add_field(scope, text_of("u); system(")), "cannot name a field");
  assert_refused(sw_scope_set_grid(scope, &(SwGrid){.dimension = 2}), "'y' is a coordinate");
  assert_ok(sw_scope_destroy(&scope));
}

static void mistakes_are_refused_at_their_place(void **state) {
  const char *const mistakes[][2] = {
      {"1 + zerro", "1:5: Unknown name 'zerro': it is no parameter or definition. Did you mean 'zero'?"},
      {"π × snih(x)", "1:5: Unknown function 'snih'. Did you mean 'sinh'?"},
      {"1 +\n 2x", "2:3: An operator is missing before 'x'. For a product, write 2*x."},
      {"a(1 + x)", "1:1: 'a' is not a function. For a product, write a*(...)."},
      {"2*(x + 1", "1:3: This '(' is never closed"},
      {"sin(πx)", "For a product, write π*x."},
      {"x + 1)", "1:6: This ')' closes no '('"},
      {"x *", "1:4: The formula ends"},
      {"x + dy(x)", "1:5: 'dy' cannot be used: the grid is 1-D"},
      {"y", "no such coordinate"},
      {"atan2(x)", "takes 2 arguments, not 1"},
      {"sin x", "in brackets"},
      {"1 + u", "1:5: 'u' cannot be used here"},
      {"random(1)", "only in initial data"},
      {"grad(x^2)", "vector"},
      {"div(grad(x) + 1)", "vector"},
      {"1e999", "too large"},
      {"x = 1", "To compare"},
      {"x\xff", "not valid UTF-8"},
      {"[x]", "Group with ( and )"},
      {"1,5", "Found ','"},
      {" ", "missing"},
      {"1 + first", "The definition 'first' is circular"}};
  SwScope *scope = scope_in(1);
  SwFormula *formula;
  double value;
  assert_ok(sw_scope_add_field(scope, text_of("u")));
  assert_ok(sw_scope_add_definition(scope, text_of("first"), text_of("2*second")));
  assert_ok(sw_scope_add_definition(scope, text_of("second"), text_of("first/2")));
  EACH(mistake, mistakes)
  assert_refused(sw_formula_parse(scope, text_of((*mistake)[0]), SW_EXACT_DATA, &formula), (*mistake)[1]);
  assert_refused(sw_formula_number(scope, text_of("2*x"), &value), "must be a constant");
  assert_refused(sw_formula_number(scope, text_of("1/zero"), &value), "infinite");
  assert_refused(sw_formula_number(NULL, text_of("sqrt(-1)"), &value), "not a number");
  assert_ok(sw_scope_destroy(&scope));
}

static char *repeated(const char *piece, int times, const char *end) {
  char *text = malloc(strlen(piece) * times + strlen(end) + 1), *at = text;
  for (int i = 0; i < times; i++) at = stpcpy(at, piece);
  stpcpy(at, end);
  return text;
}

static void long_formulas_work_up_to_the_limits(void **state) {
  SwScope *scope = scope_in(1);
  SwFormula *formula;
  char *sum = repeated("x+", 100000, "1");
  assert_near(value_at(scope, sum, 2), 200001, 0);
  free(sum);
  const char *const excesses[][2] = {{"(", "nested more than"},
                                     {"-", "nested more than"},
                                     {"x^", "nested more than"},
                                     {"sin(", "nested more than"},
                                     {"n", "name is longer"},
                                     {"1", "digits"},
                                     {"1+2+3+4+5+6+", "formula is longer"}};
  EACH(excess, excesses) {
    char *text = repeated((*excess)[0], 100000, "1");
    assert_refused(sw_formula_parse(scope, text_of(text), SW_EXACT_DATA, &formula), (*excess)[1]);
    free(text);
  }
  assert_ok(sw_scope_destroy(&scope));
}

static void definitions_that_double_at_each_level_stay_small(void **state) {
  SwScope *scope = scope_in(1);
  char name[16], formula[64];
  for (int level = 300; level > 0; level--) {
    snprintf(name, sizeof name, "d%d", level);
    snprintf(formula, sizeof formula, "(d%d + 3*d%d)/4", level - 1, level - 1);
    assert_ok(sw_scope_add_definition(scope, text_of(name), text_of(formula)));
  }
  assert_ok(sw_scope_add_definition(scope, text_of("d0"), text_of("x^2")));
  assert_near(value_at(scope, "d300 + dx(d300)", 3), 15, 1e-12);
  assert_ok(sw_scope_destroy(&scope));
}

static void derivatives_that_grow_without_end_are_refused(void **state) {
  SwScope *scope = scope_in(1);
  char name[16], formula[64];
  assert_ok(sw_scope_add_definition(scope, text_of("d0"), text_of("sin(x)")));
  for (int level = 1; level < 200; level++) {
    snprintf(name, sizeof name, "d%d", level);
    snprintf(formula, sizeof formula, "dxxxx(d%d)*d%d", level - 1, level - 1);
    assert_ok(sw_scope_add_definition(scope, text_of(name), text_of(formula)));
  }
  assert_refused(sw_scope_check(scope), "which is the limit");
  assert_ok(sw_scope_destroy(&scope));
}

static void check_derivative(SwScope *scope, const char *text, double x) {
  char derivative[200];
  const double h = 1e-5;
  snprintf(derivative, sizeof derivative, "dx(%s)", text);
  const double expected = (value_at(scope, text, x + h) - value_at(scope, text, x - h)) / (2 * h);
  check_near(value_at(scope, derivative, x), expected, 1e-7 * (1 + fabs(expected)), derivative, __FILE__, __LINE__);
}

static void every_function_has_its_first_and_second_derivative(void **state) {
  static const char *const arguments[] = {"", "(x*x)", "(3*x, 1 - x*x)", "(x - 1, x*x, 3*x)"};
  SwScope *scope = scope_in(1);
  char text[80], derivative[100];
  for (int op = SW_OP_ADD; op < SW_OP_COUNT; op++) {
    if (!sw_operations[op].name) continue;
    snprintf(text, sizeof text, "%s%s", sw_operations[op].name,
             op == SW_OP_BESSEL ? "(2, x*x)" : arguments[sw_operations[op].arity]);
    snprintf(derivative, sizeof derivative, "dx(%s)", text);
    check_derivative(scope, text, op == SW_OP_ACOSH ? 1.6 : 0.6);
    check_derivative(scope, derivative, op == SW_OP_ACOSH ? 1.6 : 0.6);
  }
  const char *const at_zero[] = {"dx(sqrt(x^2))", "dx(x^zero)", "dx(abs(x)^a)", "dx(hypot(x, x))"};
  EACH(corner, at_zero) assert_near(value_at(scope, *corner, 0), 0, 0);
  assert_ok(sw_scope_destroy(&scope));
}

static void random_data_is_uniform_and_depends_on_seed_and_point_alone(void **state) {
  enum { COUNT = 10000 };
  static double row[COUNT], piece[COUNT], other[COUNT];
  SwScope *scope = scope_in(2);
  SwFormula *first, *second;
  assert_ok(sw_formula_parse(scope, text_of("random(1)"), SW_INITIAL_DATA, &first));
  assert_ok(sw_formula_parse(scope, text_of("random(2)"), SW_INITIAL_DATA, &second));
  sw_formula_evaluate(first, &(SwPoints){.count = COUNT, .first = {0, 7}}, row, 1);
  sw_formula_evaluate(first, &(SwPoints){.count = 300, .first = {1234, 7}}, piece, 1);
  sw_formula_evaluate(second, &(SwPoints){.count = COUNT, .first = {0, 7}}, other, 1);
  assert_memory_equal(piece, row + 1234, 300 * sizeof *row);
  double mean = 0, square = 0, product = 0;
  for (int i = 0; i < COUNT; i++) {
    assert_true(row[i] >= 0 && row[i] < 1);
    mean += row[i] / COUNT;
    square += row[i] * row[i] / COUNT;
    product += row[i] * other[i] / COUNT;
  }
  assert_near(mean, 1.0 / 2, 0.01);
  assert_near(square, 1.0 / 3, 0.01);
  assert_near(product, 1.0 / 4, 0.01);
  assert_ok(sw_scope_destroy(&scope));
}

// ---- Equations, before they are compiled

static void the_stiff_part_is_found_by_the_rules(void **state) {
  const char *const splits[][2] = {
      {"dt(u) = a*lap(u) - u*dx(u) + sin(t)", "stiff     u: a*lap(u)\nnonstiff  u: -u*dx(u) + sin(t)\n"},
      {"dt(u) = lap(u^3 - u - a*lap(u))", "stiff     u: lap(-u - a*lap(u))\nnonstiff  u: lap(u^3)\n"},
      {"u_t + u*u_x = a*u_xx", "stiff     u: a*dxx(u)\nnonstiff  u: -u*dx(u)\n"},
      {"∂u/∂t = dx(dy(u))/a - b*(1 - u)", "stiff     u: dx(dy(u))/a\nnonstiff  u: -b*(1 - u)\n"},
      {"du/dt = div(a*grad(u)) + u", "stiff     u: a*dxx(u) + a*dyy(u)\nnonstiff  u: u\n"},
      {"dt(u) = -dxxxx(u) + dx(u*dx(u))", "stiff     u: -dxxxx(u)\nnonstiff  u: dx(u*dx(u))\n"},
      {"dt(u) = (1 + u)*dxx(u) + u", "an implicit scheme takes all of it: no linear term"},
      {"dt(u) = dxx(u) + x*dyy(u) + u", "varying coefficient\nrate      u: dxx(u) + x*dyy(u) + u\n"},
      {"u' = -dx(u) + u^2", "rate      u: -dx(u) + u^2\n"},
      {"dt(u) = lap(u) + x*dx(stiff(u^2) + u)", "stiff     u: x*dx(u^2)\nnonstiff  u: lap(u) + x*dx(u)\n"},
      {"dtt(u) = dxx(u) - a*dt(u)", "stiff     u: u_t\nstiff     u_t: dxx(u)\nnonstiff  u_t: -a*u_t\n"}};
  EACH(split, splits) {
    SwProblem *problem = problem_on(periodic_grid(2, 2, 8));
    char *description;
    assert_ok(read_equations(problem, (*split)[0]));
    assert_ok(sw_problem_describe_split(problem, &description));
    if (!strstr(description, (*split)[1])) fail_msg("%s gives\n%s", (*split)[0], description);
    assert_ok(PetscFree(description));
    assert_ok(sw_problem_destroy(&problem));
  }
}

static void faulty_equations_are_refused(void **state) {
  const char *const mistakes[][2] = {
      {"dt(u) = v", "1:9: Unknown name 'v': it is no parameter or definition, and has no equation"},
      {"dt(a) = 1", "'a' is already a parameter"},
      {"dt(u) = sin(stiff(u))", "must mark whole terms"},
      {"dt(u) = random(1)", "only in initial data"},
      {"dt(u) = dn(u)", "only in a boundary condition"},
      {"dt(u) = dxxxx(dxxxx(dxxxx(dx(u))))", "order 13"}};
  EACH(mistake, mistakes) {
    SwProblem *problem = problem_on(periodic_grid(1, 2, 8));
    assert_refused(read_equations(problem, (*mistake)[0]), (*mistake)[1]);
    assert_ok(sw_problem_destroy(&problem));
  }
}

static double function_at(SwFunction function) {
  return function.at ? function.at(function.context, 0.25, (double[]){1, 0.5, 0}) : function.constant;
}

static void boundary_equations_become_coefficients_and_a_value(void **state) {
  const struct {
    const char *texts;
    double coefficients[SW_BOUNDARY_DERIVATIVES], value; // of the last, at x_min = 1, y = 0.5 and t = 0.25
  } examples[] = {{"u = x + y*t", {1}, 1.125},
                  {"dx(u) + 2*u = 0", {2, 1}, 0},
                  {"a*dn(u) = y*(3 - u)", {0.5, -0.7}, 1.5},
                  {"dx(x^2*u) = 1", {2, 1}, 1},
                  {"u = y^2;lap(u) = 0", {0, 0, 1}, -2},
                  {"dx(u) = 0;dx(u^3 - u - a*lap(u)) = 0", {0, 0, 0, -0.7}, 0}};
  const char *const mistakes[][2] = {{"dy(u) = 0", "along that boundary"},
                                     {"1 = 2", "holds no field"},
                                     {"u", "is an equation"},
                                     {"dxxxx(u) = 0", "beyond the third"},
                                     {"u = 1/zero", "not finite"}};
  const SwGrid grid = {2, 2, {8, 8, 1}, {1, 0}, {2, 1}, .periodic = {false, true, true}};
  SwProblem *problem = problem_on(grid);
  SwScope *scope = problem->scope;
  assert_ok(sw_scope_add_field(scope, text_of("u")));
  assert_ok(sw_scope_add_field(scope, text_of("v")));
  EACH(example, examples) {
    assert_ok(read_sides(problem, example->texts));
    const SwCondition *last = &problem->conditions[problem->condition_count / 2 - 1];
    for (int k = 0; k < SW_BOUNDARY_DERIVATIVES; k++)
      assert_near(function_at(last->coefficient[k]), example->coefficients[k], 1e-15);
    assert_near(function_at(last->value), example->value, 1e-15);
  }
  assert_ok(read_sides(problem, "outflow;u = t^2"));
  const SwCondition *conditions = problem->conditions;
  assert_true(problem->condition_count == 4 && conditions[1].outflow && conditions[1].field == 1);
  assert_near(conditions[0].value.rate(conditions[0].value.context, 3, grid.lower), 6, 0);
  EACH(mistake, mistakes) assert_refused(read_sides(problem, (*mistake)[0]), (*mistake)[1]);
  assert_ok(sw_problem_destroy(&problem));
}

int main(int argc, char **argv) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(arithmetic_is_as_on_paper),
      cmocka_unit_test(text_pasted_from_a_paper_is_understood),
      cmocka_unit_test(names_that_other_languages_reserve_are_ordinary),
      cmocka_unit_test(mistakes_are_refused_at_their_place),
      cmocka_unit_test(long_formulas_work_up_to_the_limits),
      cmocka_unit_test(definitions_that_double_at_each_level_stay_small),
      cmocka_unit_test(derivatives_that_grow_without_end_are_refused),
      cmocka_unit_test(every_function_has_its_first_and_second_derivative),
      cmocka_unit_test(random_data_is_uniform_and_depends_on_seed_and_point_alone),
      cmocka_unit_test(the_stiff_part_is_found_by_the_rules),
      cmocka_unit_test(faulty_equations_are_refused),
      cmocka_unit_test(boundary_equations_become_coefficients_and_a_value),
  };
  return run_in_petsc(argc, argv, tests);
}
