#include "schemes/stepping/sweep_step.h"

#include "schemes/problem/norms.h"

#include <math.h>

// One reduction serves both the norm and the check for NaN.
static PetscErrorCode sweep_with_norm(SwIvp *problem, SwSweep *sweep, SwStep *step) {
  PetscCall(sw_ivp_sweep(problem, sweep));
  if (!sweep->finite) sweep->norm->sum_of_squares = NAN;
  PetscCall(sw_ivp_sweep_norm(problem, sweep->norm, &step->error_norm));
  step->known_finite = !isnan(step->error_norm);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_sweep_step(SwIvp *problem, SwSweep sweep, SwValue *values, SwSweepNorm *norm, SwStep *step) {
  if (step->wants_error && sw_ivp_sweep_tolerances(problem, norm)) {
    sweep.norm = norm;
    return sweep_with_norm(problem, &sweep, step);
  }
  Vec *error = &values[norm->error].output;
  if (step->wants_error) PetscCall(sw_ivp_borrow(problem, error));
  PetscCall(sw_ivp_sweep(problem, &sweep));
  step->known_finite = sweep.finite;
  PetscCall(sw_on_all_ranks(problem, &step->known_finite));
  if (!step->wants_error) return PETSC_SUCCESS;
  PetscCall(sw_ivp_error_norm(problem, *error, step->u, step->next, &step->error_norm));
  return sw_ivp_give_back(problem, error);
}
