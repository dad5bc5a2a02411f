// The initial value problem (IVP) u' = stiff(t, u) + nonstiff(t, u) as steppers see it, from capabilities or PETSc's
// callbacks. With an IFunction and an RHSFunction, the first is the stiff part; either alone is all stiff.
// The left side may hold a mass operator: see mass.h.
// Every function here is collective, counts its work, and works for every problem unless it says otherwise.
#pragma once
#include "schemes/archive.h"
#include "schemes/problem/evaluation.h"
#include "schemes/problem/norms.h"
#include "schemes/problem/vectors.h"
#include "schemes/problem/workspace.h"

// The TS needs its solution vector. Refuses a second-order form, and an IFunction that is not linear in u'.
PetscErrorCode sw_ivp_create(TS ts, bool adaptive, SwIvp **problem);
PetscErrorCode sw_ivp_destroy(SwIvp **problem);
// Takes in what the program has changed in its capabilities since. Not collective.
PetscErrorCode sw_ivp_refresh(SwIvp *problem);

// Runs a sweep, by the problem's own means or stage by stage. Its results are this rank's alone.
PetscErrorCode sw_ivp_sweep(SwIvp *problem, SwSweep *sweep);

// Whether the next two functions may be called. If not, there is only sw_ivp_jacobian_times.
bool sw_ivp_has_matrix(const SwIvp *problem);
// A matrix for ∂part/∂u with a full diagonal, which the caller owns and may change between fills.
PetscErrorCode sw_ivp_create_matrix(SwIvp *problem, SwPart part, Mat *jacobian);
PetscErrorCode sw_ivp_jacobian(SwIvp *problem, SwPart part, PetscReal t, Vec u, Mat jacobian);
// (∂part/∂u) v, and ∂part/∂t. Where the problem does not give them, they are central differences; `h`, the step in
// hand, sets the scale in time. The derivative is zero for offers->autonomous, so that the call can be skipped.
PetscErrorCode sw_ivp_jacobian_times(SwIvp *problem, SwPart part, PetscReal t, Vec u, Vec v, Vec product);
PetscErrorCode sw_ivp_time_derivative(SwIvp *problem, SwPart part, PetscReal t, PetscReal h, Vec u, Vec derivative);
// A bound on the eigenvalues of ∂f/∂u: the problem's own, or by power iteration with a margin.
PetscErrorCode sw_ivp_spectral_radius(SwIvp *problem, PetscReal t, Vec u, PetscReal *radius);
// The problem's transform, or NULL.
PetscErrorCode sw_ivp_transform(SwIvp *problem, SwTransform **transform);
