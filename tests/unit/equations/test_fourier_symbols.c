// Whether a linearisation has a transform is read off the symbols. Each one that is given must equal the tangent.
// Ranks: 1 2
#include "physics/transforms/transform.h"
#include "tests/unit/equations/typed.h"

typedef struct {
  const char *equations, *boundaries, *state;
  bool diagonal;
} Example;

static void check(const Example *example) {
  SwGrid grid = periodic_grid(2, 4, 16);
  grid.periodic[0] = !example->boundaries;
  Typed typed = typed_create(grid, example->equations, example->boundaries);
  const SwCapabilities *can = sw_system_capabilities(typed.system);
  const char *noise = sw_problem_fields(typed.problem) == 1 ? "random(1)" : "random(1); random(2)";
  Vec u = interpreted(&typed, example->state, 0, NULL), v = interpreted(&typed, noise, 0, NULL), product;
  SwTransform *transform;
  assert_ok(sw_system_linearised_transform(typed.system, SW_WHOLE_RATE, 0.5, u, &transform));
  if (!!transform != example->diagonal) fail_msg("%s, at %s", example->equations, example->state);
  assert_ok(VecDuplicate(v, &product));
  assert_ok(can->jacobian_times(can->context, SW_WHOLE, 0.5, u, v, product));
  if (transform) {
    assert_ok(sw_transform_multiply(transform, v, v));
    assert_near(relative_distance(v, product, -1), 0, 1e-13);
  }
  assert_ok(sw_transform_destroy(&transform));
  assert_ok(VecDestroy(&product));
  assert_ok(VecDestroy(&u));
  assert_ok(VecDestroy(&v));
  typed_destroy(&typed);
}

static void constant_coefficients_give_a_transform(void **state) {
  static const Example examples[] = {
      {"dt(u) = (1 + t)*lap(lap(u)) + dx(dy(u)) - upwind_x(a, u) + sin(x)", NULL, "sin(y)", true},
      {"dt(u) = lap(u^3 - lap(u)) - u*dy(u)", NULL, "2", true},
      {"dt(u) = lap(u) + dy(v); dt(v) = lap(v^2)", NULL, "sin(x); 3", true},
      {"dt(u) = lap(u) + u*v; dt(v) = 2*lap(v) - u^2", "u = 1; v = sin(t)", "2; 3", true},
      {"dtt(u) = dxx(u) + dy(u)", "dn(u) = 0", "cos(x); 0", true}};
  for (size_t n = 0; n < PETSC_STATIC_ARRAY_LENGTH(examples); n++) check(&examples[n]);
}

static void any_variation_however_narrow_gives_none(void **state) {
  static const Example examples[] = {
      {"dt(u) = lap(u) - exp(-((x - 1)/1e-4)^2)*u", NULL, "0", false},
      {"dt(u) = lap(u^3 - lap(u)) - u*dy(u)", NULL, "2 + 1e-9*sin(x)", false},
      {"dt(u) = lap(u^2)", "u = 5", "2", false},
      {"dt(u) = lap(u)", "dn(u) = -u", "0", false},
      {"dt(u) = lap(u) + dx(u)", "u = 0", "0", false},
      {"dt(u) = lap(u) + u*v; dt(v) = 2*lap(v) - u^2", "u = 1; dn(v) = 0", "2; 3", false}};
  for (size_t n = 0; n < PETSC_STATIC_ARRAY_LENGTH(examples); n++) check(&examples[n]);
}

int main(int argc, char **argv) {
  keep_cache_beside(argv[0]);
  const struct CMUnitTest tests[] = {cmocka_unit_test(constant_coefficients_give_a_transform),
                                     cmocka_unit_test(any_variation_however_narrow_gives_none)};
  return run_in_petsc(argc, argv, tests);
}
