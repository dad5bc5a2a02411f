// The wave speeds of a system at a state, and its two outermost waves, from powers of its Jacobian A. With m the mean
// eigenvalue and B = A − m, the trace of Bᵖ is Σ (λ − m)ᵖ, so no eigenvalue problem is solved.
#pragma once
#include "physics/problem/conservation_law.h"

typedef SwExpr SwWaveVector[SW_MOST_WAVES];

typedef struct {
  int count;
  SwExpr mean, spread; // every speed is within the spread of the mean. With SW_THREE_SPEEDS the bound is attained
  SwExpr jacobian[SW_MOST_WAVES * SW_MOST_WAVES], centred[SW_MOST_WAVES * SW_MOST_WAVES]; // A and B
  SwExpr squared[SW_MOST_WAVES * SW_MOST_WAVES];                                          // B²
} SwWaves;

PetscErrorCode sw_find_waves(SwGraph *graph, const SwWaveSystem *system, const SwExpr *variables, SwWaves *waves);

// The left and right eigenvectors of the slowest (side 0) or the fastest wave, under SW_THREE_SPEEDS. Their product is
// 1, or 0 where the speeds coincide.
void sw_outer_wave(SwGraph *graph, const SwWaves *waves, int side, SwWaveVector left, SwWaveVector right);

SwExpr sw_inner_product(SwGraph *graph, int count, const SwExpr *a, const SwExpr *b);
