// The boundary conditions of an incompressible flow. Each boundary either gives the velocity through it, and then the
// pressure's equation gets no flux there; or it is open, and has a pressure, which is 0 unless the case gives one.
#pragma once
#include "physics/problem/flow.h"

// Fills in the flow's boundaries, gives the pressure its conditions, and moves those of each component of the velocity
// to its faces.
PetscErrorCode sw_rewrite_flow_boundaries(SwProblem *problem);
