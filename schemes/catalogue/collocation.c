#include "schemes/catalogue/collocation.h"
#include "schemes/catalogue/lagrange.h"
#include "schemes/catalogue/records.h"

#include <math.h>

#define COLLOCATION(text, author, kind, s, p)                                                                          \
  { .name = (text), .source = (author), .family = SW_IMPLICIT_RK, .variant = (kind), .order = (p), .stages = (s) }
#define GAUSS(s) COLLOCATION("gauss" #s, "Butcher 1964", SW_GAUSS, s, 2 * (s))
#define RADAU(s) COLLOCATION("radau" #s, "Ehle 1969", SW_RADAU, s, 2 * (s)-1)
#define EQUIDISTANT(s, p) COLLOCATION("equidistant" #s, "Wright 1970", SW_EQUIDISTANT, s, p)

const SwScheme sw_collocation_records[] = {
    GAUSS(1), GAUSS(2), GAUSS(3),          GAUSS(4),          GAUSS(5),          RADAU(1),          RADAU(2),
    RADAU(3), RADAU(4), EQUIDISTANT(1, 2), EQUIDISTANT(2, 2), EQUIDISTANT(3, 4), EQUIDISTANT(4, 4), {0},
};

// The root nearest to x of P_s − weight · P_(s−1), for Legendre's polynomials P, by Newton's method.
static long double legendre_root(int s, int weight, long double x) {
  for (int iteration = 0; iteration < 12; iteration++) {
    long double value = x, slope = 1, value_below = 1, slope_below = 0;
    for (int n = 1; n < s; n++) {
      const long double next_value = ((2 * n + 1) * x * value - n * value_below) / (n + 1);
      const long double next_slope = slope_below + (2 * n + 1) * value;
      value_below = value, slope_below = slope;
      value = next_value, slope = next_slope;
    }
    x -= (value - weight * value_below) / (slope - weight * slope_below);
  }
  return x;
}

void sw_collocation_nodes(SwCollocationKind kind, int stages, double *c) {
  for (int j = 0; j < stages; j++) {
    if (kind == SW_GAUSS) c[j] = (double)((1 + legendre_root(stages, 0, -cos(M_PI * (j + 0.75) / (stages + 0.5)))) / 2);
    else if (kind == SW_EQUIDISTANT) c[j] = (j + 1.0) / (stages + 1);
    else if (j == stages - 1) c[j] = 1;
    else c[j] = (double)((1 + legendre_root(stages, 1, -cos(M_PI * (j + 0.75) / stages))) / 2);
  }
}

void sw_collocation_tableau(int stages, const double *c, double *a, double *b) {
  for (int i = 0; i < stages; i++) sw_lagrange_integrals(stages, c, 0, c[i], a + i * stages);
  sw_lagrange_integrals(stages, c, 0, 1, b);
}
