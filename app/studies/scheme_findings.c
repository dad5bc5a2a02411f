#include "app/studies/scheme_findings.h"
#include "app/studies/study.h"
#include "schemes/analysis/chebyshev_analysis.h"

static json_t *polynomial(const SwCharacteristic *pi, int j, double sign, int degree) {
  json_t *list = json_array();
  for (int k = 0; k <= degree; k++)
    json_array_append_new(list, sw_json_number(pi->coefficients[j][k] == 0 ? 0 : sign * pi->coefficients[j][k]));
  return list;
}

static json_t *polynomial_in_zeta(const SwCharacteristic *pi, int k, double sign) {
  json_t *list = json_array();
  for (int j = 0; j <= pi->steps; j++)
    json_array_append_new(list, sw_json_number(pi->coefficients[j][k] == 0 ? 0 : sign * pi->coefficients[j][k]));
  return list;
}

static void add_polynomials(const SwCharacteristic *pi, json_t *findings) {
  json_t *rows = json_array();
  for (int j = 0; j <= pi->steps; j++) json_array_append_new(rows, polynomial(pi, j, 1, pi->degree));
  json_object_set_new(findings, "characteristic", rows);
  if (pi->steps == 1) {
    json_object_set_new(findings, "numerator", polynomial(pi, 0, -1, sw_characteristic_degree(pi, 0)));
    json_object_set_new(findings, "denominator", polynomial(pi, 1, 1, sw_characteristic_degree(pi, 1)));
  }
}

json_t *sw_region_findings(const SwStabilityRegion *region) {
  static const char *const kinds[] = {"polynomial", "exact", "chebyshev"};
  const SwStiffStability stiff = sw_region_stiff_stability(region);
  json_t *findings = json_pack(
      "{ss sb sb sb so so so so}", "region", kinds[region->kind], "zero_stable", region->zero_stable, "a_stable",
      stiff.a_stable, "l_stable", stiff.l_stable, "alpha_degrees", sw_json_number(stiff.alpha_degrees),
      "growth_at_infinity", sw_json_number(stiff.growth_at_infinity), "real_limit", sw_json_number(region->real_limit),
      "imaginary_limit", sw_json_number(region->imaginary_limit));
  if (region->kind == SW_POLYNOMIAL_REGION) add_polynomials(&region->characteristic, findings);
  if (region->kind == SW_CHEBYSHEV_REGION) {
    const SwChebyshevMethod shown = sw_chebyshev_with_stages(region->scheme, SW_SHOWN_CHEBYSHEV_STAGES);
    SwCharacteristic characteristic;
    sw_chebyshev_characteristic(&shown, &characteristic);
    add_polynomials(&characteristic, findings);
  }
  return findings;
}

static json_t *part_findings(const SwScheme *scheme, bool explicit_part) {
  SwStabilityRegion region;
  sw_scheme_region(scheme, explicit_part, &region);
  json_t *findings = sw_region_findings(&region);
  if (scheme->family == SW_MULTISTEP && region.characteristic.degree <= 1) {
    json_object_set_new(findings, "rho", polynomial_in_zeta(&region.characteristic, 0, 1));
    json_object_set_new(findings, "sigma", polynomial_in_zeta(&region.characteristic, 1, -1));
  }
  return findings;
}

static json_t *failed_conditions(const SwOrder *order) {
  json_t *list = json_array();
  for (int i = 0; i < PetscMin(order->failure_count, SW_FAILURES_KEPT); i++) {
    const SwOrderCondition *failure = &order->failures[i];
    json_array_append_new(list, json_pack("{so? so so}", "condition", json_string(failure->text), "value",
                                          sw_json_number(failure->value), "defect", sw_json_number(failure->defect)));
  }
  return list;
}

static json_t *stage_order(const SwScheme *scheme, int order) {
  const SwFamily family = scheme->family;
  if (family != SW_EXPLICIT_RK && family != SW_DIAGONAL_RK && family != SW_ADDITIVE_RK && family != SW_IMPLICIT_RK)
    return json_null();
  return json_integer(sw_stage_order(scheme->stages, sw_scheme_tableau(scheme), order));
}

static json_t *row_of(int stages, const double *values) {
  json_t *list = values ? json_array() : NULL;
  for (int i = 0; values && i < stages; i++) json_array_append_new(list, sw_json_number(values[i]));
  return list;
}

static void add_table(json_t *findings, const char *key, int stages, const SwTableau *table) {
  if (!table->a) return;
  json_t *rows = json_array();
  for (int i = 0; i < stages; i++) json_array_append_new(rows, row_of(stages, table->a + i * stages));
  json_object_set_new(findings, key,
                      json_pack("{so so so* so}", "A", rows, "b", row_of(stages, table->b), "b_embedded",
                                row_of(stages, table->b_embedded), "c", row_of(stages, table->c)));
}

PetscErrorCode sw_scheme_findings(const SwScheme *scheme, json_t **findings) {
  const SwTableau *table = sw_scheme_tableau(scheme);
  const bool embeds = table && table->b_embedded;
  SwOrder order, embedded = {0};
  PetscCall(sw_scheme_order(scheme, SW_MAIN_ROW, &order));
  if (embeds) PetscCall(sw_scheme_order(scheme, SW_EMBEDDED_ROW, &embedded));
  *findings = json_pack("{ss ss ss? si sb si sb sb so so so si so}", "name", scheme->name, "family",
                        sw_family_name(scheme->family), "source", scheme->source, "stages", scheme->stages, "implicit",
                        sw_scheme_is_implicit(scheme), "order", order.order, "order_is_computed", order.computed,
                        "order_is_lower_bound", order.at_least, "embedded_order",
                        embeds ? json_integer(embedded.order) : json_null(), "stage_order",
                        stage_order(scheme, order.order), "error_constant", sw_json_number(order.error_constant),
                        "failed_condition_count", order.failure_count, "failed_conditions", failed_conditions(&order));
  PetscCheck(*findings, PETSC_COMM_SELF, PETSC_ERR_MEM, "no room for the findings");
  json_object_update_new(*findings, part_findings(scheme, false));
  if (scheme->family != SW_ROSENBROCK) add_table(*findings, "explicit_table", scheme->stages, &scheme->explicit_table);
  add_table(*findings, "implicit_table", scheme->stages, &scheme->implicit_table);
  if (scheme->family == SW_MULTISTEP) json_object_set_new(*findings, "steps", json_integer(scheme->multistep.steps));
  if (sw_scheme_is_split(scheme)) json_object_set_new(*findings, "explicit_part", part_findings(scheme, true));
  if (scheme->family == SW_CHEBYSHEV)
    json_object_set_new(*findings, "note",
                        json_sprintf("The order and the polynomial are those of %d stages. With s stages it is stable "
                                     "down to z = -%.2f s^2.",
                                     SW_SHOWN_CHEBYSHEV_STAGES,
                                     sw_chebyshev_reach(1000, sw_scheme_is_two_step_chebyshev(scheme)) / 1e6));
  if (sw_scheme_is_compact(scheme))
    json_object_set_new(*findings, "note",
                        json_string("This holds for long waves only. The compact difference damps short "
                                    "ones, which makes the scheme stable up to Courant number 1 in 1-D."));
  return PETSC_SUCCESS;
}
