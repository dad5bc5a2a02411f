#include "schemes/solvers/jacobian.h"

#include "schemes/problem/archiving.h"

PetscErrorCode sw_jacobian_destroy(SwJacobian *jacobian) {
  PetscCall(VecDestroy(&jacobian->state));
  return MatDestroy(&jacobian->matrix);
}

bool sw_jacobian_is_constant(const SwJacobian *jacobian) {
  const SwCapabilities *offers = jacobian->problem->offers;
  return offers->stiff_is_linear && (jacobian->part == SW_STIFF || offers->nonstiff_is_zero);
}

bool sw_jacobian_is_matrix_free(const SwJacobian *jacobian) {
  return jacobian->problem->offers->jacobian_times || !sw_ivp_has_matrix(jacobian->problem);
}

PetscErrorCode sw_jacobian_freeze(SwJacobian *jacobian, PetscReal t, Vec u) {
  if (jacobian->state && sw_jacobian_is_constant(jacobian)) return PETSC_SUCCESS;
  if (!jacobian->state) PetscCall(sw_ivp_create_vector(jacobian->problem, &jacobian->state));
  jacobian->time = t;
  jacobian->version++;
  jacobian->assembled = false;
  return sw_combine(jacobian->state, 1, (double[]){1}, &u);
}

PetscErrorCode sw_jacobian_matrix(SwJacobian *jacobian, Mat *matrix) {
  SwIvp *problem = jacobian->problem;
  if (!jacobian->matrix) PetscCall(sw_ivp_create_matrix(problem, jacobian->part, &jacobian->matrix));
  if (!jacobian->assembled)
    PetscCall(sw_ivp_jacobian(problem, jacobian->part, jacobian->time, jacobian->state, jacobian->matrix));
  jacobian->assembled = true;
  *matrix = jacobian->matrix;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_jacobian_times(SwJacobian *jacobian, Vec v, Vec product) {
  if (sw_jacobian_is_matrix_free(jacobian))
    return sw_ivp_jacobian_times(jacobian->problem, jacobian->part, jacobian->time, jacobian->state, v, product);
  Mat matrix;
  PetscCall(sw_jacobian_matrix(jacobian, &matrix));
  return MatMult(matrix, v, product);
}

PetscErrorCode sw_jacobian_archive(SwJacobian *jacobian, SwArchive *archive) {
  PetscCall(archive->integers(archive, "version", 1, &jacobian->version));
  if (archive->restoring) jacobian->assembled = false;
  if (!jacobian->version) return VecDestroy(&jacobian->state);
  if (!jacobian->state) PetscCall(sw_ivp_create_vector(jacobian->problem, &jacobian->state));
  PetscCall(archive->reals(archive, "time", 1, &jacobian->time));
  return archive->vector(archive, "state", jacobian->state);
}
