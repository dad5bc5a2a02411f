// On a grid, solves equations such as dt(T) = lap(T) + K*dt(p) for their time derivatives, where these stand under no
// operator and the mass matrix is plainly regular. Other problems are left as they are.
#pragma once
#include "physics/problem/problem.h"

PetscErrorCode sw_rewrite_mass_elimination(SwProblem *problem);
