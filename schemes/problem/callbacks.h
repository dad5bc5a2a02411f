// A problem given by PETSc's callbacks, F(t, u, u') = G(t, u), read as stiff = −F(t, u, 0) and nonstiff = G.
// That holds only if F is u' plus terms without u', which is checked. All functions are collective.
#pragma once
#include "schemes/problem/workspace.h"

// Sets problem->callbacks, and the flags of problem->offers that follow from them.
PetscErrorCode sw_callbacks_create(SwIvp *problem);
PetscErrorCode sw_callbacks_destroy(SwIvp *problem);
// Refuses unless ∂F/∂u' is the identity at (t, u).
PetscErrorCode sw_callbacks_check_form(SwIvp *problem, PetscReal t, Vec u);
PetscErrorCode sw_callbacks_evaluate(SwIvp *problem, SwPart part, PetscReal t, Vec u, Vec f);

// Whether each function comes with a Jacobian whose entries can be read. The next two need that.
bool sw_callbacks_have_jacobians(const SwIvp *problem);
PetscErrorCode sw_callbacks_create_matrix(SwIvp *problem, SwPart part, Mat *jacobian);
PetscErrorCode sw_callbacks_jacobian(SwIvp *problem, SwPart part, PetscReal t, Vec u, Mat jacobian);
