#include "schemes/problem/mass.h"

#include "schemes/problem/callbacks.h"
#include "schemes/problem/differences.h"
#include "schemes/problem/matrices.h"
#include "schemes/problem/problem.h"

static bool is_in_ifunction(const SwIvp *problem) { return !problem->offers->mass_times; }

PetscErrorCode sw_mass_times(SwIvp *problem, PetscReal t, Vec u, Vec v, Vec product) {
  if (is_in_ifunction(problem)) return sw_callbacks_mass_times(problem, t, u, v, product);
  return problem->offers->mass_times(problem->offers->context, t, u, v, product);
}

PetscErrorCode sw_mass_unconserved_times(SwIvp *problem, PetscReal t, Vec u, Vec v, Vec product) {
  const SwCapabilities *offers = problem->offers;
  if (!sw_mass_needs_slope(problem)) return VecZeroEntries(product);
  if (offers->conserved) return offers->unconserved_times(offers->context, t, u, v, product);
  return sw_mass_times(problem, t, u, v, product);
}

// sum −= what a function gives
static PetscErrorCode subtract(const SwVectorFunction *function, PetscReal t, Vec u, Vec sum) {
  Vec term;
  PetscCall(sw_ivp_borrow(function->problem, &term));
  PetscCall(function->evaluate(function, t, u, term));
  PetscCall(sw_combine(sum, 2, (double[]){1, -1}, (Vec[]){sum, term}));
  return sw_ivp_give_back(function->problem, &term);
}

static PetscErrorCode evaluate_inertia(const SwVectorFunction *function, PetscReal t, Vec u, Vec product) {
  return sw_mass_unconserved_times(function->problem, t, u, function->fixed, product);
}

// N(t, u) slope, as a function of t and u.
static SwVectorFunction inertia(SwIvp *problem, Vec slope) {
  return (SwVectorFunction){.problem = problem, .evaluate = evaluate_inertia, .fixed = slope};
}

PetscErrorCode sw_mass_conserved_times(SwIvp *problem, PetscReal t, Vec u, Vec v, Vec product) {
  if (!sw_mass_needs_slope(problem)) return sw_mass_times(problem, t, u, v, product);
  if (!sw_mass_has_theta(problem)) return VecZeroEntries(product);
  const SwVectorFunction term = inertia(problem, v);
  PetscCall(sw_mass_times(problem, t, u, v, product));
  return subtract(&term, t, u, product);
}

PetscErrorCode sw_mass_theta(SwIvp *problem, PetscReal t, Vec u, Vec theta) {
  return problem->offers->conserved(problem->offers->context, t, u, theta);
}

static PetscErrorCode evaluate_product(const SwVectorFunction *function, PetscReal t, Vec v, Vec product) {
  return sw_mass_times(function->problem, t, function->fixed, v, product);
}

// Differences of a linear function about zero are exact.
PetscErrorCode sw_mass_matrix(SwIvp *problem, PetscReal t, Vec u, Mat mass) {
  const SwCapabilities *offers = problem->offers;
  if (offers->mass_matrix) return offers->mass_matrix(offers->context, t, u, mass);
  if (is_in_ifunction(problem) && sw_callbacks_have_jacobians(problem))
    return sw_callbacks_mass_matrix(problem, t, u, mass);
  const SwVectorFunction product = {.problem = problem, .evaluate = evaluate_product, .fixed = u, .linear = true};
  Vec zero;
  PetscCall(sw_ivp_borrow(problem, &zero));
  PetscCall(VecZeroEntries(zero));
  PetscCall(sw_difference_in_pattern(&product, t, zero, mass));
  return sw_ivp_give_back(problem, &zero);
}

PetscErrorCode sw_net_rate(SwIvp *problem, PetscReal t, Vec u, Vec slope, Vec rate) {
  if (!sw_mass_needs_slope(problem)) return sw_ivp_evaluate(problem, SW_WHOLE, t, u, rate);
  if (is_in_ifunction(problem)) {
    problem->counters->rhs_evaluations++;
    return sw_callbacks_net_rate(problem, t, u, slope, rate);
  }
  const SwVectorFunction term = inertia(problem, slope);
  PetscCall(sw_ivp_evaluate(problem, SW_WHOLE, t, u, rate));
  return subtract(&term, t, u, rate);
}

PetscErrorCode sw_net_jacobian_times(SwIvp *problem, PetscReal t, Vec u, Vec slope, Vec v, Vec product) {
  PetscCall(sw_ivp_jacobian_times(problem, SW_WHOLE, t, u, v, product));
  if (!sw_mass_needs_slope(problem)) return PETSC_SUCCESS;
  const SwVectorFunction term = inertia(problem, slope);
  Vec change;
  PetscCall(sw_ivp_borrow(problem, &change));
  PetscCall(sw_difference_times(&term, t, u, v, change));
  PetscCall(VecAXPY(product, -1, change));
  return sw_ivp_give_back(problem, &change);
}

PetscErrorCode sw_net_time_derivative(SwIvp *problem, PetscReal t, PetscReal h, Vec u, Vec slope, Vec derivative) {
  PetscCall(sw_ivp_time_derivative(problem, SW_WHOLE, t, h, u, derivative));
  if (!sw_mass_needs_slope(problem)) return PETSC_SUCCESS;
  const SwVectorFunction term = inertia(problem, slope);
  Vec change;
  PetscCall(sw_ivp_borrow(problem, &change));
  PetscCall(sw_difference_in_time(&term, t, h, u, change));
  PetscCall(VecAXPY(derivative, -1, change));
  return sw_ivp_give_back(problem, &change);
}

PetscErrorCode sw_net_jacobian(SwIvp *problem, PetscReal t, Vec u, Vec slope, Mat jacobian, Mat *workspace) {
  if (is_in_ifunction(problem) && sw_callbacks_have_jacobians(problem)) {
    problem->counters->jacobians++;
    return sw_callbacks_jacobian(problem, SW_WHOLE, t, u, slope, jacobian);
  }
  PetscCall(sw_ivp_jacobian(problem, SW_WHOLE, t, u, jacobian));
  if (!sw_mass_needs_slope(problem)) return PETSC_SUCCESS;
  const SwVectorFunction term = inertia(problem, slope);
  if (!*workspace) PetscCall(sw_ivp_create_matrix(problem, SW_WHOLE, workspace));
  PetscCall(sw_difference_in_pattern(&term, t, u, *workspace));
  return sw_add_matrix(-1, *workspace, jacobian);
}

static PetscErrorCode evaluate_theta(const SwVectorFunction *function, PetscReal t, Vec u, Vec theta) {
  return sw_mass_theta(function->problem, t, u, theta);
}

PetscErrorCode sw_mass_theta_in_time(SwIvp *problem, PetscReal t, PetscReal h, Vec u, Vec derivative) {
  return sw_difference_in_time(&(SwVectorFunction){.problem = problem, .evaluate = evaluate_theta}, t, h, u,
                               derivative);
}
