// Waves as a first-order system along a curved axis, such as dt(p) = -div(v) with dt(v) = -dr(p). Under a central
// difference for the gradient, short waves would grow at the pole, the faster the finer the grid. So that gradient
// becomes minus the adjoint of the divergence, and the system keeps its energy:
// summation by parts. A system that has no `div` to take the adjoint of draws a warning.
#pragma once
#include "physics/problem/problem.h"

PetscErrorCode sw_rewrite_curved_waves(SwProblem *problem);
