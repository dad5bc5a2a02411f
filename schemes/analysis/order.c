#include "schemes/analysis/order.h"
#include "schemes/analysis/chebyshev_analysis.h"
#include "schemes/analysis/trees.h"
#include "schemes/catalogue/lagrange.h"

const SwTableau *sw_scheme_tableau(const SwScheme *scheme) {
  if (scheme->implicit_table.a) return &scheme->implicit_table;
  return scheme->explicit_table.a ? &scheme->explicit_table : NULL;
}

int sw_stage_order(int stages, const SwTableau *table, int order) {
  for (int k = 1; k <= order; k++) {
    for (int i = 0; i < stages; i++) {
      double defect = -pow(table->c[i], k) / k;
      for (int j = 0; j < stages; j++) defect += table->a[i * stages + j] * pow(table->c[j], k - 1);
      if (fabs(defect) > SW_ORDER_TOLERANCE) return k - 1;
    }
  }
  return order;
}

// ---- Multistep methods

// The formula is exact for u = t^q if Σ α_j t_j^q = q Σ β_j t_j^(q−1). With t_j = −j/steps no term outgrows its weight.
static SwOrder formula_order(int steps, const double *alpha, const double *beta) {
  SwOrder order = {.computed = true};
  double sigma = 0, factorial = 1;
  for (int j = 0; j <= steps; j++) sigma += beta[j];
  for (int q = 0;; factorial *= ++q) {
    double defect = 0;
    for (int j = 0; j <= steps; j++) {
      const double t = -(double)j / steps;
      defect += alpha[j] * pow(t, q) - (q ? q * beta[j] * pow(t, q - 1) / steps : 0);
    }
    if (fabs(defect) <= SW_ORDER_TOLERANCE && q <= 2 * steps) continue;
    defect *= pow(steps, q);
    SwOrderCondition condition = {.text = "Σ α_j = 0", .value = defect, .defect = defect};
    if (q) snprintf(condition.text, sizeof condition.text, "Σ α_j (−j)^%d − %d Σ β_j (−j)^%d = 0", q, q, q - 1);
    sw_order_note_failure(&order, &condition);
    order.order = PetscMax(q - 1, 0);
    order.error_constant = defect / factorial / sigma;
    return order;
  }
}

// A predictor's error is multiplied by Δt before it reaches the result; that of an explicit part is not.
static SwOrder multistep_order(const SwScheme *scheme) {
  const SwMultistep *method = &scheme->multistep;
  const SwOrder main = formula_order(method->steps, method->alpha, method->beta);
  if (!method->beta_explicit) return main;
  SwOrder partner = formula_order(method->steps, method->alpha, method->beta_explicit);
  partner.order += scheme->variant == SW_ADAMS_PREDICTOR_CORRECTOR;
  return partner.order < main.order ? partner : main;
}

// ---- Collocation

// The order of the quadrature rule: the degree of the first Legendre polynomial on [0, 1] that it fails to cancel.
static int quadrature_order(int stages, const SwTableau *table) {
  double value[SW_MAX_NODES], below[SW_MAX_NODES];
  for (int i = 0; i < stages; i++) value[i] = 1, below[i] = 0;
  for (int n = 1; n < 2 * stages; n++) {
    double sum = 0;
    for (int i = 0; i < stages; i++) {
      const double next = ((2 * n - 1) * (2 * table->c[i] - 1) * value[i] - (n - 1) * below[i]) / n;
      below[i] = value[i], value[i] = next;
      sum += table->b[i] * next;
    }
    if (fabs(sum) > n * n * SW_ORDER_TOLERANCE) return n;
  }
  return 2 * stages;
}

// ---- Any scheme

static const double *weights(const SwScheme *scheme, const SwTableau *table, SwWeightRow row) {
  return row == SW_MAIN_ROW ? table->b : row == SW_EMBEDDED_ROW ? table->b_embedded : scheme->b_coarse;
}

PetscErrorCode sw_scheme_order(const SwScheme *scheme, SwWeightRow row, SwOrder *order) {
  const SwTableau *table = sw_scheme_tableau(scheme);
  if (scheme->family == SW_MULTISTEP) {
    *order = multistep_order(scheme);
    return PETSC_SUCCESS;
  }
  if (scheme->family == SW_CHEBYSHEV) {
    const SwChebyshevMethod shown = sw_chebyshev_with_stages(scheme, SW_SHOWN_CHEBYSHEV_STAGES);
    return sw_chebyshev_order(&shown, order);
  }
  if (!table || scheme->family == SW_SPLITTING) {
    *order = (SwOrder){.order = scheme->order, .error_constant = NAN};
    return PETSC_SUCCESS;
  }
  SwTreeMethod method = {scheme->stages, 1, {table->a}, {weights(scheme, table, row)}, scheme->gamma};
  if (scheme->family == SW_ADDITIVE_RK) {
    const SwTableau *partner = &scheme->explicit_table;
    method = (SwTreeMethod){.stages = scheme->stages,
                            .colours = 2,
                            .a = {partner->a, table->a},
                            .b = {weights(scheme, partner, row), weights(scheme, table, row)}};
  }
  PetscCall(sw_tree_order(&method, order));
  if (order->at_least && scheme->family == SW_IMPLICIT_RK && scheme->variant != SW_GIVEN_TABLEAU) {
    order->order = quadrature_order(scheme->stages, table);
    order->at_least = false;
  }
  return PETSC_SUCCESS;
}
