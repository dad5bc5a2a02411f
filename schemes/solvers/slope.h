// The slope u' of a problem with a mass operator, which may be singular.
#pragma once
#include "schemes/solvers/shifted.h"

// Freezes the solver's Jacobian at (t, u), and uses its factors of this index. `h` is the size of a step. A state that
// misses its constraints gives the slope of the nearest that meets them. Unknowns of index 2 and 3 get no true slope.
// Collective.
PetscErrorCode sw_find_slope(SwShiftedSolver *solver, int index, PetscReal t, PetscReal h, Vec u, Vec slope,
                             bool *solved);
