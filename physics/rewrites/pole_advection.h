// A flow across the centre of a disc or a sphere. The cells there are told of the far side only by their neighbours
// along the angle, and under plain differences an error grows at the rate speed / spacing. So each term that carries a
// field by itself takes the field and the velocity to the faces apart. For a flow without divergence that form is
// skew-symmetric, and keeps the integral of the field's square.
#pragma once
#include "physics/problem/problem.h"

PetscErrorCode sw_rewrite_pole_advection(SwProblem *problem);
