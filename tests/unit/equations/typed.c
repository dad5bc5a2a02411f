#include "tests/unit/equations/typed.h"

#include "physics/problem/equations.h"
#include "physics/rewrites/rewrites.h"

#include <libgen.h>
#include <math.h>
#include <string.h>

enum { MOST_TEXTS = 200 };

SwText text_of(const char *characters) { return (SwText){characters, {"test.yaml", 1, 1}}; }

// The texts lie in the string that is returned, to be freed.
static char *separate(const char *list, SwText texts[MOST_TEXTS], int *count) {
  char *copy = strdup(list), *position;
  *count = 0;
  for (char *one = strtok_r(copy, ";", &position); one; one = strtok_r(NULL, ";", &position)) {
    assert_true(*count < MOST_TEXTS);
    texts[(*count)++] = text_of(one);
  }
  return copy;
}

static void add_parameters(SwScope *scope) {
  assert_ok(sw_scope_add_value(scope, "a", 0.7));
  assert_ok(sw_scope_add_value(scope, "b", -1.3));
  assert_ok(sw_scope_add_value(scope, "m", 3));
  assert_ok(sw_scope_add_value(scope, "zero", 0));
}

SwScope *scope_in(int dimension) {
  SwScope *scope;
  assert_ok(sw_scope_create(&scope));
  assert_ok(sw_scope_set_grid(scope, &(SwGrid){.dimension = dimension}));
  add_parameters(scope);
  return scope;
}

SwProblem *problem_on(SwGrid grid) {
  SwProblem *problem;
  assert_ok(sw_problem_create(&grid, &problem));
  add_parameters(problem->scope);
  return problem;
}

SwGrid periodic_grid(int dimension, int order, int points) {
  SwGrid grid = {dimension, order, {1, 1, 1}, .periodic = {true, true, true}};
  for (int axis = 0; axis < dimension; axis++) {
    grid.points[axis] = points + axis * points / 8;
    grid.upper[axis] = 2 * M_PI;
  }
  return grid;
}

PetscErrorCode read_equations(SwProblem *problem, const char *list) {
  SwText texts[MOST_TEXTS];
  int count;
  char *storage = separate(list, texts, &count);
  const PetscErrorCode code =
      sw_problem_read_equations(problem, &(SwEquationTexts){count, texts, .place = text_of("").place});
  free(storage);
  return code ? code : sw_rewrite(problem);
}

PetscErrorCode read_sides(SwProblem *problem, const char *list) {
  problem->condition_count = 0;
  SwText texts[MOST_TEXTS];
  SwBoundaryTexts boundaries = {.all.items = texts};
  char *storage = separate(list ? list : "", texts, &boundaries.all.count);
  const PetscErrorCode code = sw_problem_read_boundary(problem, &boundaries);
  free(storage);
  return code;
}

Typed typed_build(SwProblem *problem) {
  Typed typed = {.problem = problem};
  assert_ok(sw_system_create(PETSC_COMM_WORLD, problem, NULL, &typed.system));
  return typed;
}

Typed typed_create(SwGrid grid, const char *equations, const char *boundaries) {
  SwProblem *problem = problem_on(grid);
  assert_ok(read_equations(problem, equations));
  assert_ok(read_sides(problem, boundaries));
  return typed_build(problem);
}

void typed_destroy(Typed *typed) {
  assert_ok(sw_system_destroy(&typed->system));
  assert_ok(sw_problem_destroy(&typed->problem));
}

static void fill_field(const SwSystem *system, SwFormula *formula, double t, const double *state, double *values) {
  const int fields = sw_system_facts(system)->field_count, dimension = sw_system_mesh(system)->grid.dimension;
  SwPoints points = {.count = sw_system_mesh(system)->count[0], .time = t, .field_count = fields};
  for (int axis = 0; axis < dimension; axis++) {
    points.origin[axis] = sw_coordinate(sw_system_mesh(system), axis, 0);
    points.spacing[axis] = sw_system_mesh(system)->spacing[axis];
  }
  for (PetscInt row = 0; row < (dimension ? sw_system_mesh(system)->count[1] * sw_system_mesh(system)->count[2] : 1);
       row++) {
    const PetscInt height = PetscMax(sw_system_mesh(system)->count[1], 1),
                   start = row * sw_system_mesh(system)->count[0] * fields;
    points.first[0] = sw_system_mesh(system)->first[0];
    points.first[1] = sw_system_mesh(system)->first[1] + row % height;
    points.first[2] = sw_system_mesh(system)->first[2] + row / height;
    points.state = state ? state + start : NULL;
    sw_formula_evaluate(formula, &points, values + start, fields);
  }
}

Vec interpreted(const Typed *typed, const char *formulas, double t, Vec state) {
  SwText texts[MOST_TEXTS];
  int count;
  char *storage = separate(formulas, texts, &count);
  const double *fields = NULL;
  double *values;
  Vec result;
  assert_ok(sw_system_create_vector(typed->system, &result));
  assert_ok(VecGetArray(result, &values));
  if (state) assert_ok(VecGetArrayRead(state, &fields));
  for (int field = 0; field < count && sw_system_mesh(typed->system)->count[0]; field++) {
    SwFormula *formula;
    assert_ok(sw_formula_parse(typed->problem->scope, texts[field], SW_INITIAL_DATA | SW_USES_FIELDS, &formula));
    fill_field(typed->system, formula, t, fields, values + field);
  }
  if (state) assert_ok(VecRestoreArrayRead(state, &fields));
  assert_ok(VecRestoreArray(result, &values));
  free(storage);
  return result;
}

Vec rate_of(SwSystem *system, SwPart part, double t, Vec u) {
  Vec rate;
  assert_ok(VecDuplicate(u, &rate));
  assert_ok(sw_system_capabilities(system)->evaluate(sw_system_capabilities(system)->context, part, t, u, rate));
  return rate;
}

static double largest(Vec v, int field) {
  double norm;
  assert_ok(VecNorm(v, NORM_1, &norm));
  assert_true(isfinite(norm));
  assert_ok(field < 0 ? VecNorm(v, NORM_INFINITY, &norm) : VecStrideNorm(v, field, NORM_INFINITY, &norm));
  return norm;
}

double relative_distance(Vec a, Vec b, int field) {
  Vec difference;
  assert_ok(VecDuplicate(a, &difference));
  assert_ok(VecWAXPY(difference, -1, a, b));
  const double distance = largest(difference, field) / fmax(1, largest(b, field));
  assert_ok(VecDestroy(&difference));
  return distance;
}

void keep_cache_beside(const char *path) {
  char cache[PETSC_MAX_PATH_LEN + 8], program[PETSC_MAX_PATH_LEN];
  snprintf(program, sizeof program, "%s", path);
  snprintf(cache, sizeof cache, "%s/cache", dirname(program));
  setenv("STEPWELL_CACHE", cache, 1);
}
