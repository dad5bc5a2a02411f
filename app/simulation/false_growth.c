#include "app/simulation/false_growth.h"

#include <math.h>

// The logarithm of the 2-norm, and the rate u·f / u·u at which the equation changes it. Squares must not overflow.
static PetscErrorCode measure(SwSystem *system, SwMoment moment, double *log_norm, double *rate) {
  const SwCapabilities *problem = sw_system_capabilities(system);
  PetscReal largest, square, product;
  Vec u, f;
  *log_norm = *rate = NAN;
  PetscCall(VecNorm(moment.state, NORM_INFINITY, &largest));
  if (!isnormal(largest)) return PETSC_SUCCESS;
  PetscCall(VecDuplicate(moment.state, &u));
  PetscCall(VecDuplicate(moment.state, &f));
  PetscCall(problem->evaluate(problem->context, SW_WHOLE, moment.time, moment.state, f));
  PetscCall(VecAXPBY(u, 1 / largest, 0, moment.state));
  PetscCall(VecDot(u, u, &square));
  PetscCall(VecDot(u, f, &product));
  *log_norm = log(largest) + log(square) / 2;
  *rate = product / largest / square;
  PetscCall(VecDestroy(&u));
  return VecDestroy(&f);
}

PetscErrorCode sw_growth_is_false(SwSystem *system, SwMoment before, SwMoment after, double least_exponent,
                                  bool *is_false) {
  double log_norms[2], rates[2];
  PetscCall(measure(system, before, &log_norms[0], &rates[0]));
  PetscCall(measure(system, after, &log_norms[1], &rates[1]));
  const double accounted = (after.time - before.time) * fmax(0, fmax(rates[0], rates[1]));
  *is_false = log_norms[1] - log_norms[0] > accounted + least_exponent;
  return PETSC_SUCCESS;
}
