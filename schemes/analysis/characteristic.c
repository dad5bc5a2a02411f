#include "schemes/analysis/characteristic.h"
#include "schemes/analysis/chebyshev_analysis.h"

bool sw_scheme_is_exponential(const SwScheme *scheme) {
  return scheme->family == SW_INTEGRATING_FACTOR || scheme->family == SW_EXPONENTIAL || scheme->family == SW_SPLITTING;
}

bool sw_scheme_is_compact(const SwScheme *scheme) {
  return scheme->family == SW_TAYLOR && scheme->variant == SW_TAYLOR_COMPACT;
}

bool sw_scheme_is_split(const SwScheme *scheme) {
  return sw_scheme_is_exponential(scheme) || scheme->family == SW_ADDITIVE_RK ||
         (scheme->family == SW_MULTISTEP && scheme->variant == SW_SEMI_IMPLICIT_BDF);
}

// Clears the highest coefficients where they are only the round-off of the tableau's entries.
static void trim(int degree, double *polynomial) {
  double above = 0;
  int kept = degree;
  for (int k = degree - 1; k >= 0; k--) {
    above = fmax(above, fabs(polynomial[k + 1]));
    if (above <= 10 * SW_ORDER_TOLERANCE * fabs(polynomial[k])) kept = k;
  }
  for (int k = kept + 1; k <= degree; k++) polynomial[k] = 0;
}

// det(I − zM) by the recurrence of Berkowitz (1984) over the leading blocks of M, which divides by nothing and so
// keeps exact zeros.
static void determinant(int s, const long double *m, double *polynomial) {
  long double p[SW_MAX_STAGES + 1] = {1};
  for (int n = 0; n < s; n++) {
    long double factor[SW_MAX_STAGES + 1] = {1, -m[n * s + n]}, column[SW_MAX_STAGES], next[SW_MAX_STAGES];
    for (int i = 0; i < n; i++) column[i] = m[i * s + n];
    for (int k = 2; k <= n + 1; k++) {
      for (int i = 0; i < n; i++) {
        factor[k] -= m[n * s + i] * column[i];
        next[i] = 0;
        for (int j = 0; j < n; j++) next[i] += m[i * s + j] * column[j];
      }
      memcpy(column, next, n * sizeof *next);
    }
    for (int k = n + 1; k > 0; k--)
      for (int i = 1; i <= k; i++) p[k] += factor[i] * p[k - i];
  }
  for (int k = 0; k <= s; k++) polynomial[k] = (double)p[k];
}

// P = det(I − zA + z·1·bᵀ) and Q = det(I − zA). A Rosenbrock method has α + γ for A.
static void implicit_fraction(int s, const SwTableau *table, const double *gamma, double *p, double *q) {
  long double m[SW_MAX_STAGES * SW_MAX_STAGES] = {0};
  for (int i = 0; i < s * s; i++) m[i] = (long double)table->a[i] + (gamma ? gamma[i] : 0);
  determinant(s, m, q);
  for (int i = 0; i < s * s; i++) m[i] -= table->b[i % s];
  determinant(s, m, p);
}

static void one_step(const SwScheme *scheme, bool explicit_part, SwCharacteristic *result) {
  double *p = result->coefficients[0], *q = result->coefficients[1];
  const SwTableau *table = sw_scheme_tableau(scheme);
  result->steps = 1;
  result->degree = table ? scheme->stages : scheme->order;
  q[0] = p[0] = 1;
  // Schemes without a table have as many stages or terms as their order, which leaves them exp(z) cut short.
  if (!table)
    for (int k = 1; k <= result->degree; k++) p[k] = p[k - 1] / k;
  else if (explicit_part || !sw_scheme_is_implicit(scheme))
    sw_explicit_polynomial(scheme->stages, &scheme->explicit_table, p);
  else implicit_fraction(scheme->stages, table, scheme->gamma, p, q);
  trim(result->degree, p);
  trim(result->degree, q);
  for (int k = 0; k <= result->degree; k++) p[k] = -p[k];
}

// A predictor–corrector evaluates f at the prediction and again at the result, so β₀ f(n+1) becomes
// β₀ z Σ (z β*_j − α_j) u(n+1−j).
static void multistep(const SwScheme *scheme, bool explicit_part, SwCharacteristic *result) {
  const SwMultistep *method = &scheme->multistep;
  const bool predicted = scheme->variant == SW_ADAMS_PREDICTOR_CORRECTOR;
  const double *beta = explicit_part ? method->beta_explicit : method->beta;
  result->steps = method->steps;
  result->degree = predicted ? 2 : 1;
  for (int j = 0; j <= method->steps; j++) {
    double *row = result->coefficients[method->steps - j];
    row[0] = method->alpha[j];
    row[1] = -beta[j];
    if (!predicted) continue;
    row[1] += beta[0] * method->alpha[j];
    row[2] = -beta[0] * method->beta_explicit[j];
  }
}

void sw_scheme_characteristic(const SwScheme *scheme, bool explicit_part, SwCharacteristic *characteristic) {
  if (scheme->family == SW_CHEBYSHEV) {
    const SwChebyshevMethod method = sw_chebyshev_for_radius(scheme, 0);
    sw_chebyshev_characteristic(&method, characteristic);
    return;
  }
  memset(characteristic, 0, sizeof *characteristic);
  explicit_part &= sw_scheme_is_split(scheme);
  if (scheme->family == SW_MULTISTEP) multistep(scheme, explicit_part, characteristic);
  else one_step(scheme, explicit_part, characteristic);
  int degree = 0;
  for (int j = 0; j <= characteristic->steps; j++)
    degree = PetscMax(degree, sw_characteristic_degree(characteristic, j));
  characteristic->degree = degree;
}
