#include "schemes/catalogue/multistep.h"
#include "schemes/catalogue/lagrange.h"
#include "schemes/catalogue/records.h"

#define MULTISTEP(text, author, kind, p, s)                                                                            \
  { .name = (text), .source = (author), .family = SW_MULTISTEP, .variant = (kind), .order = (p), .stages = (s) }
#define AB(p) MULTISTEP("ab" #p, "Bashforth and Adams 1883", SW_ADAMS_BASHFORTH, p, 1)
#define AM(p) MULTISTEP("am" #p, "Moulton 1926", SW_ADAMS_MOULTON, p, 1)
#define ABM(p) MULTISTEP("abm" #p, "Moulton 1926", SW_ADAMS_PREDICTOR_CORRECTOR, p, 2)
#define BDF(p) MULTISTEP("bdf" #p, "Curtiss and Hirschfelder 1952", SW_BDF, p, 1)
#define SBDF(p) MULTISTEP("sbdf" #p, "Ascher, Ruuth and Wetton 1995", SW_SEMI_IMPLICIT_BDF, p, 1)
#define VARIABLE_ORDER(text, author, kind, highest, s)                                                                 \
  {                                                                                                                    \
    .name = (text), .source = (author), .family = SW_MULTISTEP, .variant = (kind), .order = 5, .stages = (s),          \
    .highest_order = (highest)                                                                                         \
  }

// clang-format off
const SwScheme sw_multistep_records[] = {
    AB(1), AB(2), AB(3), AB(4), AB(5),
    AM(1), AM(2), AM(3), AM(4), AM(5),
    ABM(2), ABM(3), ABM(4), ABM(5),
    BDF(1), BDF(2), BDF(3), BDF(4), BDF(5), BDF(6),
    SBDF(2), SBDF(3), SBDF(4),
    VARIABLE_ORDER("ndf", "Shampine and Reichelt 1997", SW_BDF, 5, 1),
    VARIABLE_ORDER("adams", "Shampine and Gordon 1975", SW_ADAMS_PREDICTOR_CORRECTOR, 12, 2),
    MULTISTEP("leapfrog", "Nyström 1925", SW_LEAPFROG, 2, 1),
    {0},
};
// clang-format on

int sw_multistep_steps(SwMultistepKind kind, int order) {
  return kind == SW_ADAMS_MOULTON && order > 1 ? order - 1 : order;
}

// Sets the slope of the polynomial through all levels equal to f at one of them.
static void differentiate(int steps, const double *nodes, int level, double *alpha, double *beta) {
  sw_lagrange_slopes(steps + 1, nodes, nodes[level], alpha);
  beta[level] = 1 / alpha[0];
  for (int j = steps; j >= 0; j--) alpha[j] /= alpha[0];
}

void sw_multistep_coefficients(SwMultistepKind kind, int order, const double *times, double *alpha, double *beta,
                               double *beta_explicit) {
  const int steps = sw_multistep_steps(kind, order);
  double nodes[SW_MAX_STEPS + 1] = {0}; // the step runs from 0 to 1
  for (int j = 0; j <= steps; j++) {
    nodes[j] = (times[j] - times[1]) / (times[0] - times[1]);
    alpha[j] = beta[j] = 0;
  }
  alpha[0] = 1, alpha[1] = -1;
  switch (kind) {
  case SW_ADAMS_BASHFORTH: sw_lagrange_integrals(order, nodes + 1, 0, 1, beta + 1); break;
  case SW_ADAMS_MOULTON: sw_lagrange_integrals(order, nodes, 0, 1, beta); break;
  case SW_ADAMS_PREDICTOR_CORRECTOR:
    sw_lagrange_integrals(order, nodes, 0, 1, beta);
    beta_explicit[0] = 0;
    sw_lagrange_integrals(order, nodes + 1, 0, 1, beta_explicit + 1);
    break;
  case SW_BDF: differentiate(steps, nodes, 0, alpha, beta); break;
  case SW_SEMI_IMPLICIT_BDF:
    differentiate(steps, nodes, 0, alpha, beta);
    beta_explicit[0] = 0;
    sw_lagrange_values(steps, nodes + 1, 1, beta_explicit + 1);
    for (int j = 1; j <= steps; j++) beta_explicit[j] *= beta[0];
    break;
  case SW_LEAPFROG: differentiate(steps, nodes, 1, alpha, beta); break;
  case SW_GIVEN_MULTISTEP: break;
  }
}
