#include "schemes/solvers/equations.h"

// Row i of A⁻¹ (values − base) / h, where the base may be NULL.
static PetscErrorCode find_slope(const SwStageEquations *equations, double h, const Vec *values, Vec base, int i,
                                 Vec slope) {
  const int s = equations->count;
  double weights[s + 1];
  Vec terms[s + 1];
  weights[s] = 0, terms[s] = base;
  for (int j = 0; j < s; j++) {
    weights[j] = equations->a_inverse[i * s + j] / h, terms[j] = values[j];
    weights[s] -= weights[j];
  }
  return sw_combine(slope, base ? s + 1 : s, weights, terms);
}

// result = weight · first + scale · Σ a_ij terms_j
static PetscErrorCode sum_row(const SwStageEquations *equations, int i, double weight, Vec first, double scale,
                              const Vec *terms, Vec result) {
  const int s = equations->count;
  double weights[s + 1];
  Vec all[s + 1];
  for (int j = 0; j < s; j++) weights[j] = scale * equations->a[i * s + j], all[j] = terms[j];
  weights[s] = weight, all[s] = first;
  return sw_combine(result, s + 1, weights, all);
}

static PetscErrorCode residual_with_mass(SwStageEquations *equations, const SwStages *stages, Vec *residual) {
  SwIvp *problem = equations->problem;
  const int s = equations->count;
  const bool plain = sw_mass_is_plain(problem), conservative = sw_mass_has_theta(problem);
  Vec work;
  PetscCall(sw_ivp_borrow(problem, &work));
  for (int j = 0; j < s; j++) {
    if (equations->a_inverse) PetscCall(find_slope(equations, stages->h, stages->values, stages->known, j, work));
    PetscCall(sw_net_rate(problem, stages->times[j], stages->values[j], work, equations->rates[j]));
  }
  for (int i = 0; i < s; i++) {
    if (plain) {
      PetscCall(sw_combine(residual[i], 2, (double[]){1, -1}, (Vec[]){stages->known, stages->values[i]}));
      PetscCall(sw_mass_times(problem, stages->times[i], stages->start, residual[i], work));
    } else if (conservative) {
      PetscCall(sw_mass_theta(problem, stages->times[i], stages->values[i], work));
      PetscCall(sw_combine(work, 2, (double[]){1, -1}, (Vec[]){stages->known_theta, work}));
    }
    PetscCall(sum_row(equations, i, plain || conservative, work, stages->h, equations->rates, residual[i]));
  }
  return sw_ivp_give_back(problem, &work);
}

PetscErrorCode sw_stage_residual(SwStageEquations *equations, const SwStages *stages, Vec *residual) {
  if (equations->problem->has_mass) return residual_with_mass(equations, stages, residual);
  const int s = equations->count;
  double weights[s + 2];
  Vec terms[s + 2];
  for (int j = 0; j < s; j++) {
    terms[2 + j] = equations->rates[j];
    PetscCall(sw_ivp_evaluate(equations->problem, equations->part, stages->times[j], stages->values[j], terms[2 + j]));
  }
  for (int i = 0; i < s; i++) {
    terms[0] = stages->known, weights[0] = 1;
    terms[1] = stages->values[i], weights[1] = -1;
    for (int j = 0; j < s; j++) weights[2 + j] = stages->h * equations->a[i * s + j];
    PetscCall(sw_combine(residual[i], s + 2, weights, terms));
  }
  return PETSC_SUCCESS;
}

// The change in stage j's net rate, which its slope has a share in.
static PetscErrorCode change_rate(SwStageEquations *equations, const SwStages *stages, const Vec *in, int j,
                                  Vec change) {
  SwIvp *problem = equations->problem;
  const PetscReal t = stages->times[j];
  if (!equations->a_inverse)
    return sw_ivp_jacobian_times(problem, equations->part, t, stages->values[j], in[j], change);
  Vec slope, product;
  PetscCall(sw_ivp_borrow(problem, &slope));
  PetscCall(sw_ivp_borrow(problem, &product));
  PetscCall(find_slope(equations, stages->h, stages->values, stages->known, j, slope));
  PetscCall(sw_net_jacobian_times(problem, t, stages->values[j], slope, in[j], change));
  PetscCall(find_slope(equations, stages->h, in, NULL, j, slope));
  PetscCall(sw_mass_unconserved_times(problem, t, stages->values[j], slope, product));
  PetscCall(VecAXPY(change, -1, product));
  PetscCall(sw_ivp_give_back(problem, &slope));
  return sw_ivp_give_back(problem, &product);
}

PetscErrorCode sw_stage_jacobian_times(SwStageEquations *equations, const SwStages *stages, Vec *in, Vec *workspace) {
  SwIvp *problem = equations->problem;
  Vec product = NULL;
  for (int j = 0; j < equations->count; j++) PetscCall(change_rate(equations, stages, in, j, workspace[j]));
  if (problem->has_mass) PetscCall(sw_ivp_borrow(problem, &product));
  for (int i = 0; i < equations->count; i++) {
    if (product) PetscCall(sw_mass_conserved_times(problem, stages->times[i], stages->values[i], in[i], product));
    PetscCall(sum_row(equations, i, 1, product ? product : in[i], -stages->h, workspace, in[i]));
  }
  return sw_ivp_give_back(problem, &product);
}

PetscErrorCode sw_stage_freeze(SwStageEquations *equations, const SwStages *stages) {
  const int middle = equations->count / 2;
  Vec slope = NULL;
  if (equations->a_inverse) {
    PetscCall(sw_ivp_borrow(equations->problem, &slope));
    PetscCall(find_slope(equations, stages->h, stages->values, stages->known, middle, slope));
  }
  PetscCall(sw_jacobian_freeze(sw_shifted_jacobian(equations->splitting.shifted), stages->times[middle],
                               stages->values[middle], slope));
  return sw_ivp_give_back(equations->problem, &slope);
}
