#include "schemes/analysis/split_growth.h"
#include "schemes/analysis/characteristic.h"
#include "schemes/analysis/roots.h"
#include "schemes/catalogue/differencing.h"

// With no implicit table, this is the explicit one's R(w).
static double complex runge_kutta(const SwScheme *scheme, double complex z, double complex w) {
  const int s = scheme->stages;
  const SwTableau *e = &scheme->explicit_table, *m = scheme->implicit_table.a ? &scheme->implicit_table : e;
  double complex stage[SW_MAX_STAGES], result = 1;
  for (int i = 0; i < s; i++) {
    stage[i] = 1;
    for (int j = 0; j < i; j++) stage[i] += (z * m->a[i * s + j] + w * e->a[i * s + j]) * stage[j];
    stage[i] /= 1 - z * m->a[i * s + i];
    result += (z * m->b[i] + w * e->b[i]) * stage[i];
  }
  return result;
}

typedef struct {
  double complex z, w, stages[SW_MOST_DIFFERENCING_STAGES + 1], sum;
  double node;
  double complex phi[SW_HIGHEST_PHI + 1]; // at node · z
} Differencing;

static void add_term(void *context, int stage, int k, double node, double weight) {
  Differencing *step = context;
  if (node != step->node) sw_phi(node * step->z, SW_HIGHEST_PHI, step->phi);
  step->node = node;
  step->sum += weight * step->phi[k] * step->w * step->stages[stage];
}

static double complex time_differencing(const SwScheme *scheme, double complex z, double complex w) {
  Differencing step = {.z = z, .w = w, .stages = {1}};
  for (int i = 1; i <= scheme->stages; i++) {
    step.sum = 0;
    const double c = sw_differencing_row(scheme, i + 1, add_term, &step);
    step.stages[i] = cexp(c * z) + step.sum;
  }
  return step.stages[scheme->stages];
}

double sw_split_growth(const SwScheme *scheme, double complex stiff, double complex nonstiff) {
  if (scheme->family == SW_ADDITIVE_RK) return cabs(runge_kutta(scheme, stiff, nonstiff));
  if (scheme->family == SW_EXPONENTIAL) return cabs(time_differencing(scheme, stiff, nonstiff));
  if (scheme->family != SW_MULTISTEP) return exp(creal(stiff)) * cabs(runge_kutta(scheme, 0, nonstiff));
  const SwMultistep *method = &scheme->multistep;
  double complex in_zeta[SW_MAX_STEPS + 1] = {0};
  for (int j = 0; j <= method->steps; j++)
    in_zeta[method->steps - j] = method->alpha[j] - stiff * method->beta[j] - nonstiff * method->beta_explicit[j];
  return sw_largest_root(method->steps, in_zeta);
}
