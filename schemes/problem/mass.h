// The left side of dθ/dt + N(t, u) u' = f, for a problem that has_mass. Its mass matrix is M = ∂θ/∂u + N. A constant M
// is neither θ nor N, unless the problem gives θ. Functions that return an error code are collective.
#pragma once
#include "schemes/problem/workspace.h"

static inline bool sw_mass_has_theta(const SwIvp *problem) { return problem->has_mass && problem->offers->conserved; }
// Whether there is an N, so that the equations hold the slope u' itself.
static inline bool sw_mass_needs_slope(const SwIvp *problem) {
  const SwCapabilities *offers = problem->offers;
  return problem->has_mass && (offers->conserved ? offers->unconserved_times != NULL : !offers->mass_is_constant);
}
// Whether the left side is M u' with a constant M.
static inline bool sw_mass_is_plain(const SwIvp *problem) {
  return problem->has_mass && !problem->offers->conserved && problem->offers->mass_is_constant;
}
static inline bool sw_mass_may_be_singular(const SwIvp *problem) {
  return problem->has_mass && !problem->offers->mass_is_regular;
}

// The products M v, N v and (∂θ/∂u) v. Without θ, the last is M v for a constant M, and otherwise zero.
PetscErrorCode sw_mass_times(SwIvp *problem, PetscReal t, Vec u, Vec v, Vec product);
PetscErrorCode sw_mass_unconserved_times(SwIvp *problem, PetscReal t, Vec u, Vec v, Vec product);
PetscErrorCode sw_mass_conserved_times(SwIvp *problem, PetscReal t, Vec u, Vec v, Vec product);
PetscErrorCode sw_mass_theta(SwIvp *problem, PetscReal t, Vec u, Vec theta);
// Fills a matrix from sw_ivp_create_matrix with M.
PetscErrorCode sw_mass_matrix(SwIvp *problem, PetscReal t, Vec u, Mat mass);

// The net rate f − N slope, and its derivatives at a fixed slope as in problem.h. Without an N the slope may be NULL.
PetscErrorCode sw_net_rate(SwIvp *problem, PetscReal t, Vec u, Vec slope, Vec rate);
PetscErrorCode sw_net_jacobian_times(SwIvp *problem, PetscReal t, Vec u, Vec slope, Vec v, Vec product);
PetscErrorCode sw_net_time_derivative(SwIvp *problem, PetscReal t, PetscReal h, Vec u, Vec slope, Vec derivative);
// *workspace is NULL at first, and the caller's to destroy.
PetscErrorCode sw_net_jacobian(SwIvp *problem, PetscReal t, Vec u, Vec slope, Mat jacobian, Mat *workspace);
// ∂θ/∂t at fixed u.
PetscErrorCode sw_mass_theta_in_time(SwIvp *problem, PetscReal t, PetscReal h, Vec u, Vec derivative);
