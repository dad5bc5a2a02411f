// The right-hand side, from the capabilities if they give it, and otherwise from PETSc's callbacks.
#pragma once
#include "schemes/problem/workspace.h"

// Counts the evaluation. Collective.
PetscErrorCode sw_ivp_evaluate(SwIvp *problem, SwPart part, PetscReal t, Vec u, Vec f);
