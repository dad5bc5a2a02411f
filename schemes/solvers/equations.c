#include "schemes/solvers/equations.h"

PetscErrorCode sw_stage_residual(SwStageEquations *equations, const SwStages *stages, Vec *residual) {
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

PetscErrorCode sw_stage_freeze(SwStageEquations *equations, const SwStages *stages) {
  const int middle = equations->count / 2;
  return sw_jacobian_freeze(sw_shifted_jacobian(equations->splitting.shifted), stages->times[middle],
                            stages->values[middle]);
}
