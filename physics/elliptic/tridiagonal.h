// The direct solve of a diffusion operator in 1-D, periodic or not. Each rank eliminates all its points but the last,
// which leaves a ring of one point a rank (Wang 1981). Pivots are sums of conductances, with no subtraction, so they
// keep their digits at any contrast (Grassmann, Taksar and Heyman 1985).
#pragma once
#include "physics/elliptic/diffusion.h"

// x = A⁻¹ b. If A is singular, the last point gets 0. `work` has room for twice the block. Collective.
PetscErrorCode sw_tridiagonal_solve(const SwDiffusion *A, const double *b, double *work, double *x);
