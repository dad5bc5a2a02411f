#include "physics/plan/limiters.h"

#include "physics/plan/arithmetic.h"

// WENO-Z (Borges, Carmona, Costa and Don 2008), for point values. d holds four gaps, toward the face and about the
// point. The weights are put over a common denominator, and do not depend on the quantity's units.
static SwExpr weno(SwGraph *graph, const SwExpr d[4], const SwExpr bends[3]) {
  const SwExpr slopes[3] = {SUB(TIMES(3, d[1]), d[0]), ADD(d[1], d[2]), SUB(TIMES(3, d[2]), d[3])};
  // Each parabola's increment, times its linear weight. The weights are 1, 10 and 5.
  const SwExpr parabolas[3] = {SUB(TIMES(7.0 / 8, d[1]), TIMES(3.0 / 8, d[0])),
                               ADD(TIMES(10.0 / 8, d[1]), TIMES(30.0 / 8, d[2])),
                               SUB(TIMES(25.0 / 8, d[2]), TIMES(5.0 / 8, d[3]))};
  static const double linear[3] = {1, 10, 5};
  SwExpr beta[3], sum = SW_ZERO, total = SW_ZERO;
  for (int k = 0; k < 3; k++) beta[k] = ADD(SQUARE(slopes[k]), bends[k]);
  const SwExpr tau = MAGNITUDE(SUB(beta[0], beta[2]));
  for (int k = 0; k < 3; k++) {
    const SwExpr weight = MUL(ADD(beta[k], tau), MUL(beta[k ? 0 : 1], beta[k == 2 ? 1 : 2]));
    sum = ADD(sum, MUL(weight, parabolas[k]));
    total = ADD(total, TIMES(linear[k], weight));
  }
  return DIV(sum, total);
}

// The one of least size if they agree in sign, and otherwise 0.
static SwExpr minmod(SwGraph *graph, SwExpr a, SwExpr b) {
  return LARGER(SMALLER(a, b), SMALLER(LARGER(a, b), SW_ZERO));
}

SwExpr sw_increment(SwGraph *graph, SwLimiter limiter, const SwGaps gaps, int side) {
  SwExpr d[4], bends[3], increment;
  for (int k = 0; k < 4; k++) d[k] = gaps[side ? 4 - k : k];
  for (int k = 0; k < 3; k++) { // written so that both sides share them
    const int j = side ? 3 - k : k;
    const SwExpr bend = SUB(gaps[j + 1], gaps[j]);
    bends[k] = ADD(MUL(TIMES(13.0 / 3, bend), bend), NUMBER(1e-80));
  }
  if (limiter == SW_WENO5) increment = weno(graph, d, bends);
  else if (limiter == SW_MINMOD) increment = TIMES(0.5, minmod(graph, d[1], d[2]));
  else increment = minmod(graph, minmod(graph, d[1], d[2]), TIMES(0.25, ADD(d[1], d[2]))); // van Leer 1977
  return side ? NEG(increment) : increment;
}

// On smooth data it is a 24th of a second difference, and so well within the bound.
SwExpr sw_flux_correction(SwGraph *graph, const SwGaps gaps) {
  const SwExpr inner = SUB(gaps[3], gaps[1]), outer = SUB(SUB(gaps[4], gaps[0]), inner);
  const SwExpr correction = SUB(TIMES(57.0 / 11520, outer), TIMES(297.0 / 11520, inner));
  SwExpr bound = SW_ZERO;
  for (int j = 0; j + 1 < SW_FACE_GAPS; j++) {
    const SwExpr variation = ADD(MAGNITUDE(gaps[j]), MAGNITUDE(gaps[j + 1]));
    bound = j ? SMALLER(bound, variation) : variation;
  }
  bound = TIMES(0.25, bound);
  return LARGER(SMALLER(correction, bound), NEG(bound));
}

SwExpr sw_is_rough(SwGraph *graph, const SwGaps gaps) {
  SwExpr gap = MAGNITUDE(gaps[0]), bend = SW_ZERO;
  for (int j = 1; j < SW_FACE_GAPS; j++) {
    gap = LARGER(gap, MAGNITUDE(gaps[j]));
    bend = LARGER(bend, MAGNITUDE(SUB(gaps[j], gaps[j - 1])));
  }
  return LESS(TIMES(0.4, gap), bend);
}
