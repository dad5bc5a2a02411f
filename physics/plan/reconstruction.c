#include "physics/plan/reconstruction.h"

#include "physics/plan/arithmetic.h"

// Across a stencil whose depths differ by more than this factor, as at a dry edge, the scheme is of first order. There
// the quotient of two interpolated values could be any velocity at all.
#define STEEPEST 1e3
#define KINK 0.005 // a third difference of a speed, over the range of the speeds

void sw_variable_gaps(const SwFaceStencil *stencil, int k, SwGaps gaps) {
  SwGraph *graph = stencil->graph;
  for (int j = 0; j < SW_FACE_GAPS; j++) gaps[j] = SUB(stencil->variables[j + 1][k], stencil->variables[j][k]);
}

// The two outermost waves are taken out and limited by themselves. What is left travels at one speed, and is limited
// field by field. The parts always add up, so eigenvectors that are poor or 0 cost sharpness but not accuracy.
static void limit_fields(const SwFaceStencil *stencil, const SwWaves *waves, SwExpr is_delicate, SwGaps *gaps,
                         SwVariables increments[2]) {
  SwGraph *graph = stencil->graph;
  const SwLimiter limiter = stencil->limiter;
  const int n = stencil->system->count, outer = stencil->system->pattern == SW_THREE_SPEEDS ? PetscMin(n - 1, 2) : 0;
  SwWaveVector left[2], right[2], gap;
  SwGaps amplitudes[2];
  for (int wave = 0; wave < outer; wave++) {
    sw_outer_wave(graph, waves, wave, left[wave], right[wave]);
    for (int j = 0; j < SW_FACE_GAPS; j++) {
      for (int k = 0; k < n; k++) gap[k] = gaps[k][j];
      amplitudes[wave][j] = sw_inner_product(graph, n, left[wave], gap);
    }
  }
  for (int k = 0; k < n; k++) {
    for (int wave = 0; wave < outer; wave++)
      for (int j = 0; j < SW_FACE_GAPS; j++) gaps[k][j] = SUB(gaps[k][j], MUL(right[wave][k], amplitudes[wave][j]));
    for (int side = 0; side < 2; side++) {
      increments[side][k] =
          IF(is_delicate, sw_increment(graph, SW_MINMOD, gaps[k], side), sw_increment(graph, limiter, gaps[k], side));
      for (int wave = 0; wave < outer; wave++)
        increments[side][k] =
            ADD(increments[side][k], MUL(right[wave][k], sw_increment(graph, limiter, amplitudes[wave], side)));
    }
  }
}

// Where a front passes through a point of inflection of the flux, a sharp reconstruction can settle on a shock that
// violates the entropy condition. Minmod does not (Kurganov, Petrova and Popov 2007).
static SwExpr meets_inflection(const SwFaceStencil *stencil) {
  SwGraph *graph = stencil->graph;
  SwExpr least = SW_ZERO, most = SW_ZERO;
  SwGaps gaps;
  sw_variable_gaps(stencil, 0, gaps);
  for (int j = 0; j < SW_FACE_GAPS; j++) {
    const SwExpr convexity = MUL(SUB(stencil->fastest[j + 1], stencil->fastest[j]), gaps[j]);
    least = SMALLER(least, convexity);
    most = LARGER(most, convexity);
  }
  return MUL(LESS(TIMES(1e-6, SUB(most, least)), SMALLER(most, NEG(least))), sw_is_rough(graph, gaps));
}

// Without characteristic fields, a sharp reconstruction rings behind a shock. That shows as a kink in the wave speeds.
static SwExpr meets_jump(const SwFaceStencil *stencil) {
  SwGraph *graph = stencil->graph;
  SwExpr kink = SW_ZERO;
  for (int side = 0; side < 2; side++) {
    const SwExpr *speeds = side ? stencil->fastest : stencil->slowest;
    for (int j = 1; j + 2 < SW_FACE_POINTS; j++)
      kink = LARGER(kink, MAGNITUDE(SUB(SUB(speeds[j + 2], speeds[j - 1]), TIMES(3, SUB(speeds[j + 1], speeds[j])))));
  }
  return LESS(TIMES(KINK, SUB(stencil->fastest[SW_LEFT], stencil->slowest[SW_RIGHT])), kink);
}

static SwExpr trust_by_depth(const SwFaceStencil *stencil) {
  SwGraph *graph = stencil->graph;
  const int reach = sw_limiter_reach(stencil->limiter), depth = stencil->system->depth;
  SwExpr least = stencil->variables[SW_RIGHT - reach][depth], most = least;
  for (int point = SW_RIGHT - reach + 1; point <= SW_LEFT + reach; point++) {
    least = SMALLER(least, stencil->variables[point][depth]);
    most = LARGER(most, stencil->variables[point][depth]);
  }
  return SMALLER(LARGER(SUB(MUL(TIMES(2 * STEEPEST, least), INVERSE(most)), SW_ONE), SW_ZERO), SW_ONE);
}

// Over a bed it is the surface that is limited, so that a level one stays level.
static void find_increments(const SwFaceStencil *stencil, const SwWaves *waves, SwExpr is_delicate,
                            SwVariables increments[2]) {
  SwGraph *graph = stencil->graph;
  const SwWaveSystem *system = stencil->system;
  const SwBed *bed = &system->bed;
  SwGaps gaps[SW_MOST_VARIABLES];
  for (int k = 0; k < sw_variable_count(system); k++) sw_variable_gaps(stencil, k, gaps[k]);
  for (int k = system->count; k < sw_variable_count(system); k++) {
    const SwLimiter limiter = stencil->jumps[k] ? SW_MC : stencil->limiter;
    const bool is_level = stencil->variables[SW_LEFT][k] == stencil->variables[SW_RIGHT][k];
    for (int side = 0; side < 2; side++)
      increments[side][k] = is_level ? SW_ZERO : sw_increment(graph, limiter, gaps[k], side);
  }
  for (int j = 0; bed->exists && j < SW_FACE_GAPS; j++)
    gaps[system->depth][j] = ADD(gaps[system->depth][j], MUL(bed->scale, gaps[bed->variable][j]));
  limit_fields(stencil, waves, is_delicate, gaps, increments);
  for (int side = 0; bed->exists && side < 2; side++)
    increments[side][system->depth] =
        SUB(increments[side][system->depth], MUL(bed->scale, increments[side][bed->variable]));
}

void sw_reconstruct(const SwFaceStencil *stencil, const SwWaves *waves, SwFaceStates *states) {
  SwGraph *graph = stencil->graph;
  const SwWaveSystem *system = stencil->system;
  SwVariables increments[2];
  SwExpr kept = SW_ONE;
  const SwExpr is_delicate = system->count == 1 && !system->is_quadratic ? meets_inflection(stencil)
                             : system->pattern != SW_THREE_SPEEDS        ? meets_jump(stencil)
                                                                         : SW_ZERO;
  find_increments(stencil, waves, is_delicate, increments);
  if (system->depth >= 0) {
    const int k = system->depth;
    const SwExpr left = stencil->variables[SW_LEFT][k], right = stencil->variables[SW_RIGHT][k];
    const SwExpr shallower = SMALLER(ADD(left, increments[0][k]), ADD(right, increments[1][k]));
    kept = IF(LESS(TIMES(0.25, SMALLER(left, right)), shallower), trust_by_depth(stencil), SW_ZERO);
  }
  states->trust = IF(is_delicate, SW_ZERO, kept);
  for (int side = 0; side < 2; side++)
    for (int k = 0; k < sw_variable_count(system); k++)
      states->side[side][k] = ADD(stencil->variables[SW_LEFT + side][k], MUL(kept, increments[side][k]));
}
