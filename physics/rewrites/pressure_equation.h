// An incompressible flow's constraint is of index 2. Its derivative in time is an equation for the pressure, which
// then takes its place: see SwFlow.
#pragma once
#include "physics/problem/flow.h"

PetscErrorCode sw_rewrite_pressure_equation(SwProblem *problem);
