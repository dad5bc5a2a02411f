// Which names are fields, and how equations are paired with them and sorted into left and right sides.
#include "physics/formula/printer.h"
#include "physics/problem/equations.h"
#include "physics/rewrites/rewrites.h"
#include "physics/rewrites/second_order.h"
#include "tests/unit/equations/typed.h"

#include <string.h>

typedef struct {
  int dimension;
  const char *equations, *declared; // separated by ;
  const char *outcome;
} Example;

static int split(char *list, const char **items) {
  int count = 0;
  for (char *position, *one = strtok_r(list, ";", &position); one; one = strtok_r(NULL, ";", &position))
    items[count++] = one;
  return count;
}

static PetscErrorCode read_example(const Example *example, SwProblem **problem) {
  char equations[200], names[100];
  const char *items[8], *declared[8];
  SwText texts[8];
  snprintf(equations, sizeof equations, "%s", example->equations);
  snprintf(names, sizeof names, "%s", example->declared);
  const SwEquationTexts given = {split(equations, items), texts,    text_of("").place,
                                 split(names, declared),  declared, NULL};
  for (int i = 0; i < given.count; i++) texts[i] = text_of(items[i]);
  *problem = problem_on(periodic_grid(example->dimension, 2, 8));
  if (strstr(example->equations, "theta"))
    assert_ok(sw_scope_add_definition((*problem)->scope, text_of("theta"), text_of("exp(h)")));
  PetscCall(sw_problem_read_equations(*problem, &given));
  return example->dimension ? sw_rewrite(*problem) : sw_rewrite_second_order(*problem); // DAEs are left unreduced
}

// "u: left = right [conserved]; ", with a ! after a field that is solved for.
static void describe(const SwProblem *problem, char *text, size_t size) {
  FILE *file = fmemopen(text, size, "w");
  for (int field = 0; field < sw_problem_fields(problem); field++) {
    const SwExpr conserved = problem->equations[field].conserved;
    fprintf(file, "%s%s%s: ", field ? "; " : "", sw_scope_field(problem->scope, field)->typed.text,
            sw_is_solved_for(problem, field) ? "!" : "");
    sw_print_expression(file, problem->scope, sw_problem_left_side(problem, field));
    fputs(" = ", file);
    sw_print_expression(file, problem->scope, problem->formulas[SW_WHOLE][field]);
    if (conserved == SW_ZERO) continue;
    fputs(" [", file);
    sw_print_expression(file, problem->scope, conserved);
    fputs("]", file);
  }
  fclose(file);
}

static void equations_are_paired_with_fields(void **state) {
  const Example examples[] = {
      {2, "lap(psi) = -w;dt(w) = dx(psi)", "w", "psi!: 0 = -w - lap(psi); w: dt(w) = dx(psi)"},
      {2, "dt(lap(psi)) = psi", "psi", "psi: lap(dt(psi)) = psi [lap(psi)]"},
      {1, "dt(u - dxx(u)) = -u_x", "u", "u: dt(u) - dxx(dt(u)) = -dx(u) [u - dxx(u)]"},
      {1, "u + u_t - u_xxt = 0", "u", "u: dt(u) - dxx(dt(u)) = -u [u - dxx(u)]"},
      {1, "dt(u_xx) = u", "u", "u: dxx(dt(u)) = u [dxx(u)]"},
      {1, "theta_t = dxx(h)", "h", "h: theta*dt(h) = dxx(h) [theta]"},
      {1, "T_t = T*dt(p);p_xx = T", "T", "T: dt(T) - T*dt(p) = 0; p!: 0 = T - dxx(p)"},
      {2, "dt(u) = -P_x;dt(v) = -P_y;u_x + v_y = lap(P)", "u;v",
       "u: dt(u) = -dx(P); v: dt(v) = -dy(P); P!: 0 = lap(P) - (dx(u) + dy(v))"},
      {2, "dt(u) = P_x;P_x = P_y;P_y = u", "u", "u: dt(u) = P_x; P_x!: 0 = P_y - P_x; P_y!: 0 = u - P_y"},
      {0, "dt(u) = u_t;dt(u_t) = -u", "u;u_t", "u: dt(u) = u_t; u_t: dt(u_t) = -u"},
      {0, "x'' = -k*x;x^2 = 1", "x;x_t", "x: dt(x) = x_t; x_t: dt(x_t) = -k*x; k!: 0 = 1 - x^2"},
      {0, "-x - a*x' = a*dt(dx/dt)", "x;x_t", "x: dt(x) = x_t; x_t: dt(x_t) = (-x - a*x_t)/a"},
      {0, "v = a*di/dt;v = -i", "i", "i: dt(i) = v/a; v!: 0 = -i - v"},
      {0, "x' + y' = 1;x = t", "x;y", "y: dt(x) + dt(y) = 1 [x + y]; x!: 0 = t - x"},
      {0, "zero*dt(z) = 1 - z", "z", "z!: 0 = 1 - z"},
      {0, "dt(t*u) = 1", "u", "u: t*dt(u) = 1 - u [t*u]"},
      {0, "V_t = u;dt(u) = 1", "u;V_t", "V_t!: 0 = u - V_t; u: dt(u) = 1"}};
  for (size_t n = 0; n < sizeof examples / sizeof *examples; n++) {
    SwProblem *problem;
    char text[400];
    assert_ok(read_example(&examples[n], &problem));
    describe(problem, text, sizeof text);
    assert_string_equal(text, examples[n].outcome);
    assert_ok(sw_problem_destroy(&problem));
  }
}

static void faults_of_structure_name_the_equations(void **state) {
  const Example examples[] = {
      {0, "1/dt(u) = 1", "u", "not linear in its time derivatives"},
      {0, "u'*v' = 1;v' = 1", "u;v", "not linear in its time derivatives"},
      {0, "0*dt(u) = 1", "u", "holds no field"},
      {0, "u''' = 1", "u", "third time derivative of 'u'"},
      {0, "dt(u) + 1", "u", "needs '='"},
      {0, "dt(u) = 1;dt(u) = 2", "u", "too many equations: the 2 equations 1 (dt(u) = 1) and 2 (dt(u) = 2) hold only"},
      {0, "u' = v + w;u = 1;u^2 = t", "u",
       "singular: the 2 equations 2 (u = 1) and 3 (u^2 = t) hold only 1 field, 'u'"},
      {0, "u' = v", "u;v", "2 fields ('u', 'v') but only 1 equation"},
      {0, "u' = -flow;flow = zerro*u", "u", "Of 'flow', 'zerro', 1 must be misspelt"},
      {0, "u' = -flow;flow = zerro*u", "u", "Is it 'zerro'? Did you mean 'zero'?"}};
  for (size_t n = 0; n < sizeof examples / sizeof *examples; n++) {
    SwProblem *problem;
    assert_refused(read_example(&examples[n], &problem), examples[n].outcome);
    assert_ok(sw_problem_destroy(&problem));
  }
}

int main(int argc, char **argv) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(equations_are_paired_with_fields),
                                     cmocka_unit_test(faults_of_structure_name_the_equations)};
  return run_in_petsc(argc, argv, tests);
}
