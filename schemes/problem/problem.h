// The problem u' = stiff(t, u) + nonstiff(t, u) as steppers see it, whether it came as capabilities or as PETSc's
// callbacks. With an IFunction and an RHSFunction, the first is the stiff part; either alone is all stiff.
// Every function here is collective, counts its work, and works for every problem unless it says otherwise.
#pragma once
#include "schemes/archive.h"
#include "schemes/problem/evaluation.h"
#include "schemes/problem/norms.h"
#include "schemes/problem/vectors.h"
#include "schemes/problem/workspace.h"

// The TS needs its solution vector. Refuses a mass matrix, a DAE and a second-order form.
PetscErrorCode sw_problem_create(TS ts, bool adaptive, SwProblem **problem);
PetscErrorCode sw_problem_destroy(SwProblem **problem);
// Takes in what the program has changed in its capabilities since. Not collective.
PetscErrorCode sw_problem_refresh(SwProblem *problem);

// Runs a sweep, by the problem's own means or stage by stage. Its results are this rank's alone.
PetscErrorCode sw_problem_sweep(SwProblem *problem, SwSweep *sweep);

// Whether the next two functions may be called. If not, there is only sw_problem_jacobian_times.
bool sw_problem_has_matrix(const SwProblem *problem);
// A matrix for ∂part/∂u with a full diagonal, which the caller owns and may change between fills.
PetscErrorCode sw_problem_create_matrix(SwProblem *problem, SwPart part, Mat *jacobian);
PetscErrorCode sw_problem_jacobian(SwProblem *problem, SwPart part, PetscReal t, Vec u, Mat jacobian);
// (∂part/∂u) v, and ∂part/∂t. Where the problem does not give them, they are central differences; `h`, the step in
// hand, sets the scale in time. The derivative is zero for offers->autonomous, so that the call can be skipped.
PetscErrorCode sw_problem_jacobian_times(SwProblem *problem, SwPart part, PetscReal t, Vec u, Vec v, Vec product);
PetscErrorCode sw_problem_time_derivative(SwProblem *problem, SwPart part, PetscReal t, PetscReal h, Vec u,
                                          Vec derivative);
// A bound on the eigenvalues of ∂f/∂u: the problem's own, or by power iteration with a margin.
PetscErrorCode sw_problem_spectral_radius(SwProblem *problem, PetscReal t, Vec u, PetscReal *radius);
// The problem's transform, or NULL.
PetscErrorCode sw_problem_transform(SwProblem *problem, SwTransform **transform);
