// An incompressible flow sticks to the surface of a domain. A face is an unknown if the points on both its sides are
// inside, and any other carries no flow. In a viscous term, such a face takes its value from the straight line that is
// 0 on the surface itself (Shortley and Weller 1938), so that the friction is that of the shape, and not of a
// staircase.
#pragma once
#include "physics/problem/flow.h"

// Checks the conditions on the surface, and adds the flow's columns to the domain's records.
PetscErrorCode sw_rewrite_flow_surface(SwProblem *problem);
