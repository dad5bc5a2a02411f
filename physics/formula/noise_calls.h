// Reads noise(seed) and its derivatives. Each process is an entry of the scope's `seeds`: a number or, for the path
// that an earlier process has at a neighbouring point, the leaf of that one with an offset.
#pragma once
#include "physics/formula/scope.h"

// Seeds of equal value are one process.
PetscErrorCode sw_mean_noise(SwScope *scope, SwPlace place, SwExpr seed, SwExpr *result);
int sw_count_seeds(const SwScope *scope);

PetscErrorCode sw_without_noise(SwGraph *graph, SwExpr e, SwExpr *result);
// Takes the noise out of a vector, or of a flux along an axis, and gives the divergence of what it took.
PetscErrorCode sw_take_noisy_flux(SwScope *scope, SwPlace place, int axis, SwExpr *flux, SwExpr *derivative);
