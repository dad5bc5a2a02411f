#include "physics/plan/wave_speeds.h"

#include "physics/plan/arithmetic.h"

SwExpr sw_inner_product(SwGraph *graph, int count, const SwExpr *a, const SwExpr *b) {
  SwExpr sum = SW_ZERO;
  for (int k = 0; k < count; k++) sum = ADD(sum, MUL(a[k], b[k]));
  return sum;
}

static SwExpr trace_of_square(SwGraph *graph, int n, const SwExpr *matrix) {
  SwExpr diagonal = SW_ZERO, rest = SW_ZERO;
  for (int i = 0; i < n; i++) {
    diagonal = ADD(diagonal, SQUARE(matrix[i * n + i]));
    for (int j = 0; j < i; j++) rest = ADD(rest, MUL(matrix[i * n + j], matrix[j * n + i]));
  }
  return ADD(diagonal, TIMES(2, rest));
}

// Where the system is not hyperbolic a trace may be negative. Its size then still gives a scale for the speeds.
PetscErrorCode sw_find_waves(SwGraph *graph, const SwWaveSystem *system, const SwExpr *variables, SwWaves *waves) {
  const int n = waves->count = system->count;
  SwExpr *b = waves->centred, trace = SW_ZERO;
  PetscCall(sw_put_in_variables(graph, system, variables, n * n, system->jacobian, waves->jacobian));
  for (int i = 0; i < n; i++) trace = ADD(trace, waves->jacobian[i * n + i]);
  waves->mean = TIMES(1.0 / n, trace);
  waves->spread = SW_ZERO;
  if (n == 1) return PETSC_SUCCESS;
  for (int k = 0; k < n * n; k++) b[k] = SUB(waves->jacobian[k], k % (n + 1) ? SW_ZERO : waves->mean);
  for (int k = 0; k < n * n; k++) {
    waves->squared[k] = SW_ZERO;
    for (int j = 0; j < n; j++) waves->squared[k] = ADD(waves->squared[k], MUL(b[k / n * n + j], b[j * n + k % n]));
  }
  const bool is_exact = system->pattern == SW_THREE_SPEEDS;
  const SwExpr sum = MAGNITUDE(trace_of_square(graph, n, is_exact ? b : waves->squared));
  waves->spread = ROOT(TIMES(system->pattern == SW_ANY_SPEEDS ? 1 : 0.5, sum));
  if (!is_exact) waves->spread = ROOT(waves->spread);
  return PETSC_SUCCESS;
}

// By Sylvester's formula, the projector on the wave at m ± c is (B² ± c B) / 2c². It is the outer product of the two
// eigenvectors, which are read off the row and the column of its largest diagonal entry. That is at least 1/n, whatever
// the fields' units.
void sw_outer_wave(SwGraph *graph, const SwWaves *waves, int side, SwWaveVector left, SwWaveVector right) {
  const int n = waves->count;
  const SwExpr c = side ? waves->spread : NEG(waves->spread), square = SQUARE(waves->spread);
  SwExpr pivot = SW_ZERO;
  for (int k = 0; k < n; k++) {
    const SwExpr diagonal = ADD(waves->squared[k * n + k], MUL(c, waves->centred[k * n + k]));
    const SwExpr is_larger = k ? LESS(pivot, diagonal) : SW_ONE;
    pivot = IF(is_larger, diagonal, pivot);
    for (int j = 0; j < n; j++) {
      left[j] = IF(is_larger, ADD(waves->squared[k * n + j], MUL(c, waves->centred[k * n + j])), k ? left[j] : SW_ZERO);
      right[j] =
          IF(is_larger, ADD(waves->squared[j * n + k], MUL(c, waves->centred[j * n + k])), k ? right[j] : SW_ZERO);
    }
  }
  // The amplitudes have the units of the pivot's field.
  const SwExpr is_distinct = LESS(ADD(TIMES(1e-10, ADD(SQUARE(waves->mean), MAGNITUDE(pivot))), NUMBER(1e-60)), square);
  const SwExpr inverse = IF(is_distinct, INVERSE(MUL(square, MAGNITUDE(pivot))), SW_ZERO);
  for (int j = 0; j < n; j++) {
    left[j] = MUL(TIMES(0.5, MUL(inverse, pivot)), left[j]);
    right[j] = MUL(MUL(inverse, square), right[j]);
  }
}
