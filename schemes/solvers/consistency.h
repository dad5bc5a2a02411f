// Brings the algebraic unknowns of a state into line with the others, as after a jump in a forcing.
#pragma once
#include "schemes/problem/problem.h"

// `h` is the size of a step. A state that is consistent, or that no such move can make so, is left as it is.
// Collective.
PetscErrorCode sw_make_consistent(SwIvp *problem, PetscReal t, PetscReal h, Vec u, bool *moved);
