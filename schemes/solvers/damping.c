#include "schemes/solvers/damping.h"

#include <math.h>

enum { MOST_HALVINGS = 30 };

PetscErrorCode sw_residual_size(const SwStageEquations *equations, const Vec *residual, double *size) {
  *size = 0;
  for (int i = 0; i < equations->count; i++) {
    PetscReal norm;
    PetscCall(VecNorm(residual[i], NORM_2, &norm));
    *size = hypot(*size, norm);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_add_damped(SwStageEquations *equations, const SwStages *stages, const Vec *corrections, double size,
                             double *fraction) {
  const int s = equations->count;
  Vec work[2 * s], *residual = work + s;
  SwStages trial = *stages;
  trial.values = work;
  for (int i = 0; i < 2 * s; i++) PetscCall(sw_ivp_borrow(equations->problem, &work[i]));
  *fraction = 0;
  for (int halvings = 0; halvings <= MOST_HALVINGS && *fraction == 0; halvings++) {
    const double multiple = ldexp(1, -halvings);
    double found = 0;
    for (int i = 0; i < s; i++) PetscCall(VecWAXPY(trial.values[i], multiple, corrections[i], stages->values[i]));
    PetscCall(sw_stage_residual(equations, &trial, residual));
    PetscCall(sw_residual_size(equations, residual, &found));
    if (found <= (1 - 1e-4 * multiple) * size) *fraction = multiple;
  }
  for (int i = 0; *fraction != 0 && i < s; i++) PetscCall(VecCopy(trial.values[i], stages->values[i]));
  for (int i = 0; i < 2 * s; i++) PetscCall(sw_ivp_give_back(equations->problem, &work[i]));
  return PETSC_SUCCESS;
}
