// Multistep coefficients from the interpolation that defines them, for steps of any lengths.
#pragma once
#include "schemes/catalogue/scheme.h"

#define SW_MAX_STEPS 12

// How many earlier levels the method of this kind and order uses.
int sw_multistep_steps(SwMultistepKind kind, int order);

// The coefficients of Σ alpha[j] u(times[j]) = Δt Σ beta[j] f(times[j]), with alpha[0] = 1 and Δt = times[0] −
// times[1]. All arrays have steps + 1 entries, newest first. beta_explicit is written only for the two kinds that have
// it. Any kind but SW_GIVEN_MULTISTEP will do.
void sw_multistep_coefficients(SwMultistepKind kind, int order, const double *times, double *alpha, double *beta,
                               double *beta_explicit);
