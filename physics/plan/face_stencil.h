// What a system's numerical flux reads at the six points about a face. The face is the upper one of the point at which
// the formulas are taken. Whatever is worked out at a point is kept in auxiliaries, so that six faces share it.
#pragma once
#include "physics/plan/limiters.h"
#include "physics/plan/neighbours.h"
#include "physics/problem/conservation_law.h"

// A row's flux for each row, and then each product's operand.
enum { SW_MOST_FLUXES = 3 * SW_MOST_WAVES };
typedef SwExpr SwVariables[SW_MOST_VARIABLES];

typedef struct {
  SwGraph *graph;
  const SwWaveSystem *system;
  SwLimiter limiter;
  SwRiemannSolver solver;
  int flux_count;
  SwVariables variables[SW_FACE_POINTS];
  SwExpr fluxes[SW_FACE_POINTS][SW_MOST_FLUXES];
  SwExpr slowest[SW_FACE_POINTS], fastest[SW_FACE_POINTS]; // bounds on the wave speeds
  bool jumps[SW_MOST_VARIABLES];                           // a coefficient that is not smooth
} SwFaceStencil;

PetscErrorCode sw_face_stencil(SwDifferences *d, const SwWaveSystem *system, SwFaceStencil *stencil);

PetscErrorCode sw_fluxes_at(const SwFaceStencil *stencil, const SwExpr *variables, SwExpr *fluxes);

// Turns formulas into reads of auxiliaries, which one step fills together with the others from `first` on.
PetscErrorCode sw_keep_together(SwDifferences *d, int first, int count, SwExpr *formulas);
