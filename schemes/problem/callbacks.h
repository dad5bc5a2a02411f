// A problem given by PETSc's callbacks, F(t, u, u') = G(t, u), read as stiff = −F(t, u, 0), nonstiff = G and
// M = ∂F/∂u'. That holds only if F is linear in u', which is checked. All functions are collective.
#pragma once
#include "schemes/problem/workspace.h"

// Sets problem->callbacks, problem->has_mass, and the flags of problem->offers that follow from them.
PetscErrorCode sw_callbacks_create(SwIvp *problem);
PetscErrorCode sw_callbacks_destroy(SwIvp *problem);
// Looks at ∂F/∂u' at (t, u). If that is not the identity, the problem has_mass from now on.
PetscErrorCode sw_callbacks_check_form(SwIvp *problem, PetscReal t, Vec u);
PetscErrorCode sw_callbacks_evaluate(SwIvp *problem, SwPart part, PetscReal t, Vec u, Vec f);
// G − F(t, u, slope), and M v.
PetscErrorCode sw_callbacks_net_rate(SwIvp *problem, PetscReal t, Vec u, Vec slope, Vec rate);
PetscErrorCode sw_callbacks_mass_times(SwIvp *problem, PetscReal t, Vec u, Vec v, Vec product);

// Whether each function comes with a Jacobian whose entries can be read. The rest need that.
bool sw_callbacks_have_jacobians(const SwIvp *problem);
PetscErrorCode sw_callbacks_create_matrix(SwIvp *problem, SwPart part, Mat *jacobian);
// F is differentiated at u' = slope, or at zero if that is NULL.
PetscErrorCode sw_callbacks_jacobian(SwIvp *problem, SwPart part, PetscReal t, Vec u, Vec slope, Mat jacobian);
PetscErrorCode sw_callbacks_mass_matrix(SwIvp *problem, PetscReal t, Vec u, Mat mass);
