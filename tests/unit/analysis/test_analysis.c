// The analysis of schemes against published figures, and the catalogue against the analysis.
#include "schemes/analysis/chebyshev_analysis.h"
#include "schemes/analysis/region.h"
#include "schemes/catalogue/collocation.h"
#include "tests/unit/support/harness.h"

static SwOrder order_of(const SwScheme *scheme, SwWeightRow row) {
  SwOrder order;
  assert_ok(sw_scheme_order(scheme, row, &order));
  return order;
}

static SwStabilityRegion region_of(const SwScheme *scheme) {
  SwStabilityRegion region;
  sw_scheme_region(scheme, false, &region);
  return region;
}

static SwStiffStability stiff_stability_of(const SwScheme *scheme) {
  const SwStabilityRegion region = region_of(scheme);
  return sw_region_stiff_stability(&region);
}

static void expect_order(const SwScheme *scheme, SwWeightRow row, int stated) {
  const int found = order_of(scheme, row).order;
  if (found != stated) fail_msg("row %d of %s has order %d, not %d", row, scheme->name, found, stated);
}

static void every_row_of_the_catalogue_has_its_order(void **state) {
  for (int i = 0; i < sw_catalogue_size(); i++) {
    SwScheme scheme = *sw_catalogue_entry(i);
    const SwTableau *table = sw_scheme_tableau(&scheme);
    // A DIRK method and its explicit partner run as a pair under TSARKIMEX.
    for (int as_pair = 0; as_pair <= (scheme.implicit_table.a && scheme.explicit_table.a); as_pair++) {
      if (as_pair) scheme.family = SW_ADDITIVE_RK;
      expect_order(&scheme, SW_MAIN_ROW, scheme.order);
      if (table && table->b_embedded) expect_order(&scheme, SW_EMBEDDED_ROW, scheme.embedded_order);
      if (scheme.b_coarse) expect_order(&scheme, SW_COARSE_ROW, scheme.coarse_order);
    }
    if (table) assert_int_equal(table->b_embedded != NULL, scheme.embedded_order > 0);
  }
}

static const double chebyshev_ratios[] = {0, SW_LEAST_CHEBYSHEV_RATIO, 0.49, 1, 2.5, 10};

static void chebyshev_methods_have_their_order_at_any_stages_and_ratio(void **state) {
  for (size_t n = 0; n < PETSC_STATIC_ARRAY_LENGTH(chebyshev_ratios); n++) {
    const double ratio = chebyshev_ratios[n];
    for (int stages = (int)sw_chebyshev_stages(0, ratio); stages <= 30; stages++) {
      const SwChebyshevMethod method = sw_chebyshev_method(stages, ratio);
      SwOrder order;
      assert_ok(sw_chebyshev_order(&method, &order));
      if (order.order != 2 + (ratio > 0)) fail_msg("order %d with %d stages, ratio %g", order.order, stages, ratio);
    }
  }
}

static void chebyshev_methods_are_stable_as_far_as_they_claim_and_little_further(void **state) {
  for (size_t n = 0; n < PETSC_STATIC_ARRAY_LENGTH(chebyshev_ratios); n++) {
    const double ratio = chebyshev_ratios[n];
    for (int stages = (int)sw_chebyshev_stages(0, ratio); stages <= 4000; stages += 1 + stages / 10) {
      const SwChebyshevMethod method = sw_chebyshev_method(stages, ratio);
      const double reach = sw_chebyshev_reach(stages, ratio);
      for (int k = 1; k <= 500; k++)
        if (sw_chebyshev_growth(&method, -reach * k / 500) > 1) fail_msg("%d stages, ratio %g", stages, ratio);
      assert_true(stages < 30 || sw_chebyshev_growth(&method, -1.02 * reach) > 1);
    }
  }
}

static void a_misprint_in_dopri5_leaves_order_one(void **state) {
  SwScheme scheme = *sw_catalogue_find("dopri5");
  double a[49];
  memcpy(a, scheme.explicit_table.a, sizeof a);
  a[5 * 7 + 4] = -51013.0 / 18656;
  scheme.explicit_table.a = a;
  const SwOrder order = order_of(&scheme, SW_MAIN_ROW);
  assert_int_equal(order.order, 1);
  assert_string_equal(order.failures[0].text, "b·c = 1/2");
}

static void two_fourth_order_halves_need_not_make_a_fourth_order_pair(void **state) {
  SwScheme pair = *sw_catalogue_find("rk4");
  pair.family = SW_ADDITIVE_RK;
  pair.implicit_table = sw_catalogue_find("rk38")->explicit_table;
  assert_int_equal(order_of(&pair, SW_MAIN_ROW).order, 2);
}

// Gauss's methods miss every condition of order 2s + 1, so the failures count the trees.
static void trees_are_as_many_as_cayley_counted(void **state) {
  const int trees[] = {2, 9, 48, 286};
  const char *const names[] = {"gauss1", "gauss2", "gauss3", "gauss4"};
  for (int i = 0; i < 4; i++)
    assert_int_equal(order_of(sw_catalogue_find(names[i]), SW_MAIN_ROW).failure_count, trees[i]);
}

static void collocation_has_its_order_beyond_the_trees(void **state) {
  for (int s = 6; s <= 12; s += 3) {
    double a[144], b[12], c[12];
    sw_collocation_nodes(SW_GAUSS, s, c);
    sw_collocation_tableau(s, c, a, b);
    const SwScheme gauss = {
        .family = SW_IMPLICIT_RK, .variant = SW_GIVEN_NODES, .stages = s, .implicit_table = {a, b, NULL, c}};
    assert_int_equal(order_of(&gauss, SW_MAIN_ROW).order, 2 * s);
    assert_true(stiff_stability_of(&gauss).a_stable);
  }
}

static void error_constants_and_stage_orders_are_the_published_ones(void **state) {
  const struct {
    const char *name;
    double constant;
  } constants[] = {{"dopri5", 3.99e-4},  {"tsit5", 1.385e-4}, {"rk4", 1.45e-2},     {"ab4", 251.0 / 720},
                   {"am4", -19.0 / 720}, {"bdf3", -1.0 / 4},  {"leapfrog", 1.0 / 6}};
  for (size_t i = 0; i < sizeof constants / sizeof *constants; i++)
    assert_near(order_of(sw_catalogue_find(constants[i].name), SW_MAIN_ROW).error_constant / constants[i].constant, 1,
                1e-3);
  const char *const names[] = {"rk4", "bijl4", "radau3", "gauss4"};
  for (int q = 1; q <= 4; q++) {
    const SwScheme *scheme = sw_catalogue_find(names[q - 1]);
    assert_int_equal(sw_stage_order(scheme->stages, sw_scheme_tableau(scheme), scheme->order), q);
  }
}

static void expect_limit(const char *name, double found, double cut_off) {
  if (isnan(cut_off) || found == cut_off) return;
  if (cut_off == 0 || !(found > cut_off - 1e-7 && found < cut_off + 1e-4))
    fail_msg("%s reaches %.9g, not %g", name, found, cut_off);
}

static void limits_are_the_published_ones(void **state) {
  const struct {
    const char *name;
    double real, imaginary;
  } limits[] = {{"forward_euler", 2, 0},
                {"midpoint", 2, 0},
                {"heun2", 2, 0},
                {"ralston2", 2, 0},
                {"heun3", 2.5127, 1.7320},
                {"kutta3", 2.5127, 1.7320},
                {"ssprk3", 2.5127, 1.7320},
                {"rk4", 2.7852, 2.8284},
                {"rk38", 2.7852, 2.8284},
                {"fehlberg5", 3.6777, NAN},
                {"dopri5", 3.3065, 0.9971},
                {"ab1", 2, 0},
                {"ab2", 1, 0},
                {"ab3", 0.5454, 0.7236},
                {"ab4", 0.3, 0.4299},
                {"ab5", 0.1633, 0},
                {"am2", INFINITY, INFINITY},
                {"am3", 6, 0},
                {"am4", 3, 0},
                {"am5", 1.8367, NAN},
                {"abm2", 2, NAN},
                {"abm4", 1.2848, NAN},
                {"bdf3", INFINITY, 0},
                {"leapfrog", 0, 1},
                {"taylor2", 2, 0},
                {"rkc2", INFINITY, 0}};
  for (size_t i = 0; i < sizeof limits / sizeof *limits; i++) {
    const SwStabilityRegion region = region_of(sw_catalogue_find(limits[i].name));
    expect_limit(limits[i].name, region.real_limit, limits[i].real);
    expect_limit(limits[i].name, region.imaginary_limit, limits[i].imaginary);
  }
}

static bool is_listed(const char *name, const char *list) {
  char word[48];
  snprintf(word, sizeof word, " %s ", name);
  return strstr(list, word);
}

static void the_stiffly_stable_schemes_are_those_known_to_be(void **state) {
  const char *l_stable =
      " backward_euler bijl4 imex_euler ars222 ars343 ark324 ark436 ark548 am1 bdf1 bdf2 sbdf2 radau1 "
      "radau2 radau3 radau4 semi_implicit_euler ros23 ros3prl2 rodas4 stochastic_imex1 ";
  const char *only_a_stable = " implicit_midpoint trapezoid am2 gauss1 gauss2 gauss3 gauss4 gauss5 equidistant1 "
                              "equidistant2 equidistant3 equidistant4 semi_implicit_midpoint stochastic_imex2 ";
  for (int i = 0; i < sw_catalogue_size(); i++) {
    const SwScheme *scheme = sw_catalogue_entry(i);
    const SwStiffStability found = stiff_stability_of(scheme);
    const bool l = is_listed(scheme->name, l_stable) || sw_scheme_is_exponential(scheme);
    if (found.l_stable != l || found.a_stable != (l || is_listed(scheme->name, only_a_stable)))
      fail_msg("%s: A-stable %d, L-stable %d", scheme->name, found.a_stable, found.l_stable);
  }
}

static SwScheme bdf(int order, double *alpha, double *beta) {
  double times[SW_MAX_STEPS + 1];
  for (int j = 0; j <= order; j++) times[j] = -j;
  sw_multistep_coefficients(SW_BDF, order, times, alpha, beta, NULL);
  return (SwScheme){.family = SW_MULTISTEP, .variant = SW_GIVEN_MULTISTEP, .multistep = {order, alpha, beta, NULL}};
}

static void bdf_has_its_angles_and_ends_at_order_six(void **state) {
  const double angles[] = {90, 90, 86.03, 73.35, 51.84, 17.84, 0};
  for (int order = 1; order <= 7; order++) {
    double alpha[8], beta[8];
    const SwScheme scheme = bdf(order, alpha, beta);
    assert_int_equal(order_of(&scheme, SW_MAIN_ROW).order, order);
    assert_int_equal(region_of(&scheme).zero_stable, order < 7);
    assert_near(stiff_stability_of(&scheme).alpha_degrees, angles[order - 1], 0.005);
  }
}

static void bdf_is_stable_up_to_the_published_step_ratios(void **state) {
  const double ratios[] = {2.41, 1.61, 1.28, 1.12, 1.04};
  for (int order = 2; order <= 6; order++) {
    for (int beyond = 0; beyond < 2; beyond++) {
      double alpha[8], beta[8], times[8] = {0};
      const SwScheme scheme = bdf(order, alpha, beta);
      for (int j = 1; j <= order; j++) times[j] = times[j - 1] - pow(ratios[order - 2] + 0.01 * beyond, -j);
      sw_multistep_coefficients(SW_BDF, order, times, alpha, beta, NULL);
      assert_int_equal(region_of(&scheme).zero_stable, !beyond);
    }
  }
}

static void multistep_methods_respect_dahlquists_barriers(void **state) {
  for (int i = 0; i < sw_catalogue_size(); i++) {
    const SwScheme *scheme = sw_catalogue_entry(i);
    if (scheme->family != SW_MULTISTEP) continue;
    const int order = order_of(scheme, SW_MAIN_ROW).order;
    assert_true(region_of(scheme).zero_stable);
    assert_true(order <= scheme->multistep.steps + (scheme->multistep.beta[0] != 0 ? 2 : 0));
    assert_true(order <= 2 || !stiff_stability_of(scheme).a_stable);
  }
}

// R = 1/(1 + z) is below 1 all along the imaginary axis.
static void a_pole_on_the_left_spoils_a_stability(void **state) {
  const double minus_one = -1;
  const SwScheme scheme = {
      .family = SW_DIAGONAL_RK, .stages = 1, .implicit_table = {&minus_one, &minus_one, NULL, &minus_one}};
  assert_true(isinf(region_of(&scheme).imaginary_limit));
  assert_false(stiff_stability_of(&scheme).a_stable);
}

// R = 1 + z + z²/8 touches −1 at z = −4. With a little less than 1/8 it dips below, over a width of 0.003.
static void a_narrow_gap_ends_the_limit(void **state) {
  for (int gap = 0; gap < 2; gap++) {
    const double a[] = {0, 0, 0.125 - gap * 1e-8, 0}, b[] = {0, 1};
    const SwScheme scheme = {.family = SW_EXPLICIT_RK, .stages = 2, .explicit_table = {a, b, NULL, a + 1}};
    assert_near(region_of(&scheme).real_limit, gap ? 4 : 8, 2e-3);
  }
}

int main(int argc, char **argv) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(every_row_of_the_catalogue_has_its_order),
      cmocka_unit_test(chebyshev_methods_have_their_order_at_any_stages_and_ratio),
      cmocka_unit_test(chebyshev_methods_are_stable_as_far_as_they_claim_and_little_further),
      cmocka_unit_test(a_misprint_in_dopri5_leaves_order_one),
      cmocka_unit_test(two_fourth_order_halves_need_not_make_a_fourth_order_pair),
      cmocka_unit_test(trees_are_as_many_as_cayley_counted),
      cmocka_unit_test(collocation_has_its_order_beyond_the_trees),
      cmocka_unit_test(error_constants_and_stage_orders_are_the_published_ones),
      cmocka_unit_test(limits_are_the_published_ones),
      cmocka_unit_test(the_stiffly_stable_schemes_are_those_known_to_be),
      cmocka_unit_test(bdf_has_its_angles_and_ends_at_order_six),
      cmocka_unit_test(bdf_is_stable_up_to_the_published_step_ratios),
      cmocka_unit_test(multistep_methods_respect_dahlquists_barriers),
      cmocka_unit_test(a_pole_on_the_left_spoils_a_stability),
      cmocka_unit_test(a_narrow_gap_ends_the_limit),
  };
  return run_in_petsc(argc, argv, tests);
}
