// Exponential Runge–Kutta methods for u' = L u + N, as data. With Dⱼ = Nⱼ − N₁, stage i is
//   Yᵢ = exp(cᵢ hL) u + cᵢ h φ₁(cᵢ hL) N₁ + h Σ aᵢⱼ(hL) Dⱼ.
// Stages count from 1. The result is the row after the last stage, and an embedded result the row after that.
#pragma once
#include "schemes/catalogue/phi.h"
#include "schemes/catalogue/scheme.h"

enum { SW_MOST_DIFFERENCING_STAGES = 8 };

// Adds weights[j] · Σₖ phi[k] φₖ(node · hL) to each aᵢⱼ of a row i.
typedef struct {
  int row;
  double node, phi[SW_HIGHEST_PHI + 1], weights[SW_MOST_DIFFERENCING_STAGES + 1];
} SwDifferencingEntry;

typedef struct SwDifferencing {
  double c[SW_MOST_DIFFERENCING_STAGES];
  const SwDifferencingEntry *entries; // up to one of row 0
} SwDifferencing;

// Calls `add` for terms that sum to a row, but for exp(cᵢ hL) u: each is weight · h φₖ(node · hL) times the rate of a
// stage, here counted from 0. Gives cᵢ.
typedef void SwDifferencingTerm(void *context, int stage, int k, double node, double weight);
double sw_differencing_row(const SwScheme *scheme, int row, SwDifferencingTerm *add, void *context);

// The Runge–Kutta method that is left for L = 0. Adds to zeroed rows of `stages` numbers: those of A, then b, and then
// the embedded b if there is one.
void sw_differencing_tableau(const SwScheme *scheme, double *rows);
