// For small ε, P = (M − εJ)⁻¹ M projects along the null space of M onto the tangent of the constraints, up to O(ε).
// With d = (M − εJ)⁻¹ f, which holds the way back to the constraints over ε, P^k d is u' + (k + 1) ε c + O(ε²), so that
// 3 P d − 2 P² d is u' + O(ε²). The constraints' own motion adds (1 − P) (M − εJ)⁻¹ ε ∂f/∂t.
#include "schemes/solvers/slope.h"

static const double fraction_of_step = 1e-4, tolerance = 1e-10;

static PetscErrorCode solve(SwShiftedSolver *solver, SwShift shift, Vec x, bool *solved) {
  return *solved ? sw_shifted_solve(solver, shift, tolerance, &x, &x, solved) : PETSC_SUCCESS;
}

static PetscErrorCode project(SwShiftedSolver *solver, SwShift shift, Vec v, Vec projected, bool *solved) {
  PetscCall(sw_jacobian_mass_times(sw_shifted_jacobian(solver), v, projected));
  return solve(solver, shift, projected, solved);
}

PetscErrorCode sw_find_slope(SwShiftedSolver *solver, int index, PetscReal t, PetscReal h, Vec u, Vec slope,
                             bool *solved) {
  SwJacobian *jacobian = sw_shifted_jacobian(solver);
  SwIvp *problem = jacobian->problem;
  const double epsilon = fraction_of_step * h;
  const SwShift shift = {index, epsilon};
  Vec first, second;
  *solved = true;
  PetscCall(sw_ivp_borrow(problem, &first));
  PetscCall(sw_ivp_borrow(problem, &second));
  PetscCall(sw_jacobian_freeze(jacobian, t, u, NULL));
  PetscCall(sw_ivp_evaluate(problem, SW_WHOLE, t, u, first));
  if (sw_mass_has_theta(problem)) {
    PetscCall(sw_mass_theta_in_time(problem, t, h, u, second));
    PetscCall(VecAXPY(first, -1, second));
  }
  PetscCall(solve(solver, shift, first, solved));
  PetscCall(project(solver, shift, first, slope, solved));
  PetscCall(project(solver, shift, slope, second, solved));
  PetscCall(VecAXPBY(slope, -2, 3, second));
  if (sw_mass_may_be_singular(problem) && !problem->offers->autonomous) {
    PetscCall(sw_ivp_time_derivative(problem, SW_WHOLE, t, h, u, first));
    PetscCall(solve(solver, shift, first, solved));
    PetscCall(project(solver, shift, first, second, solved));
    PetscCall(sw_combine(slope, 3, (double[]){1, epsilon, -epsilon}, (Vec[]){slope, first, second}));
  }
  PetscCall(sw_ivp_give_back(problem, &first));
  return sw_ivp_give_back(problem, &second);
}
