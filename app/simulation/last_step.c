#include "app/simulation/last_step.h"

// Some schemes interpolate by a shorter step, which can fail at the edge of the equations' domain. The chord serves
// then.
PetscErrorCode sw_last_step_state(SwLastStep *step, double time, Vec *state) {
  *state = step->state;
  if (time >= step->ended) return PETSC_SUCCESS;
  if (!step->interior) PetscCall(VecDuplicate(step->state, &step->interior));
  *state = step->interior;
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  const PetscErrorCode code = sw_integrator_interpolate(step->integrator, time, step->interior);
  PetscCall(PetscPopErrorHandler());
  if (!code) return PETSC_SUCCESS;
  PetscCheck(code == PETSC_ERR_NOT_CONVERGED, PETSC_COMM_SELF, code, "Cannot interpolate to t = %g", time);
  const double share = (time - step->began) / (step->ended - step->began);
  PetscCall(sw_integrator_interpolate(step->integrator, step->began, step->interior));
  return VecAXPBY(step->interior, share, 1 - share, step->state);
}
