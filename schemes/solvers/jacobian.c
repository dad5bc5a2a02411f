#include "schemes/solvers/jacobian.h"

#include "schemes/problem/archiving.h"

PetscErrorCode sw_jacobian_destroy(SwJacobian *jacobian) {
  PetscCall(VecDestroy(&jacobian->state));
  PetscCall(VecDestroy(&jacobian->slope));
  PetscCall(PetscFree(jacobian->ordering.positions));
  return sw_jacobian_drop_matrices(jacobian);
}

PetscErrorCode sw_jacobian_drop_matrices(SwJacobian *jacobian) {
  jacobian->assembled = jacobian->mass_assembled = false;
  PetscCall(MatDestroy(&jacobian->mass));
  PetscCall(MatDestroy(&jacobian->workspace));
  return MatDestroy(&jacobian->matrix);
}

bool sw_jacobian_is_constant(const SwJacobian *jacobian) {
  const SwCapabilities *offers = jacobian->problem->offers;
  if (jacobian->problem->has_mass && !offers->mass_is_constant) return false;
  return offers->stiff_is_linear && (jacobian->part == SW_STIFF || offers->nonstiff_is_zero);
}

bool sw_jacobian_is_matrix_free(const SwJacobian *jacobian) {
  return jacobian->problem->offers->jacobian_times || !sw_ivp_has_matrix(jacobian->problem);
}

static PetscErrorCode make_room(SwJacobian *jacobian) {
  if (sw_mass_needs_slope(jacobian->problem) && !jacobian->slope)
    PetscCall(sw_ivp_create_vector(jacobian->problem, &jacobian->slope));
  return sw_ivp_create_vector(jacobian->problem, &jacobian->state);
}

PetscErrorCode sw_jacobian_freeze(SwJacobian *jacobian, PetscReal t, Vec u, Vec slope) {
  if (jacobian->state && sw_jacobian_is_constant(jacobian)) return PETSC_SUCCESS;
  if (!jacobian->state) PetscCall(make_room(jacobian));
  jacobian->time = t;
  jacobian->version++;
  jacobian->assembled = false;
  jacobian->mass_assembled &= jacobian->problem->offers->mass_is_constant;
  if (jacobian->slope) PetscCall(slope ? VecCopy(slope, jacobian->slope) : VecZeroEntries(jacobian->slope));
  return sw_combine(jacobian->state, 1, (double[]){1}, &u);
}

PetscErrorCode sw_jacobian_matrix(SwJacobian *jacobian, Mat *matrix) {
  SwIvp *problem = jacobian->problem;
  if (!jacobian->matrix) PetscCall(sw_ivp_create_matrix(problem, jacobian->part, &jacobian->matrix));
  if (!jacobian->assembled && jacobian->slope)
    PetscCall(sw_net_jacobian(problem, jacobian->time, jacobian->state, jacobian->slope, jacobian->matrix,
                              &jacobian->workspace));
  else if (!jacobian->assembled)
    PetscCall(sw_ivp_jacobian(problem, jacobian->part, jacobian->time, jacobian->state, jacobian->matrix));
  jacobian->assembled = true;
  *matrix = jacobian->matrix;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_jacobian_entries(SwJacobian *jacobian, SwEntries *entries) {
  const SwCapabilities *offers = jacobian->problem->offers;
  jacobian->problem->counters->jacobians += jacobian->counted != jacobian->version;
  jacobian->counted = jacobian->version;
  return offers->jacobian_entries(offers->context, jacobian->part, jacobian->time, jacobian->state, entries);
}

PetscErrorCode sw_jacobian_times(SwJacobian *jacobian, Vec v, Vec product) {
  if (sw_jacobian_is_matrix_free(jacobian) && jacobian->slope)
    return sw_net_jacobian_times(jacobian->problem, jacobian->time, jacobian->state, jacobian->slope, v, product);
  if (sw_jacobian_is_matrix_free(jacobian))
    return sw_ivp_jacobian_times(jacobian->problem, jacobian->part, jacobian->time, jacobian->state, v, product);
  Mat matrix;
  PetscCall(sw_jacobian_matrix(jacobian, &matrix));
  return MatMult(matrix, v, product);
}

PetscErrorCode sw_jacobian_mass(SwJacobian *jacobian, Mat *mass) {
  SwIvp *problem = jacobian->problem;
  *mass = NULL;
  if (!problem->has_mass) return PETSC_SUCCESS;
  if (!jacobian->mass) PetscCall(sw_ivp_create_matrix(problem, SW_WHOLE, &jacobian->mass));
  if (!jacobian->mass_assembled) PetscCall(sw_mass_matrix(problem, jacobian->time, jacobian->state, jacobian->mass));
  jacobian->mass_assembled = true;
  *mass = jacobian->mass;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_jacobian_mass_times(SwJacobian *jacobian, Vec v, Vec product) {
  if (jacobian->problem->offers->mass_times || !sw_ivp_has_matrix(jacobian->problem))
    return sw_mass_times(jacobian->problem, jacobian->time, jacobian->state, v, product);
  Mat mass;
  PetscCall(sw_jacobian_mass(jacobian, &mass));
  return MatMult(mass, v, product);
}

PetscErrorCode sw_jacobian_archive(SwJacobian *jacobian, SwArchive *archive) {
  PetscCall(archive->integers(archive, "version", 1, &jacobian->version));
  if (archive->restoring) jacobian->assembled = jacobian->mass_assembled = false;
  if (!jacobian->version) return VecDestroy(&jacobian->state);
  if (!jacobian->state) PetscCall(make_room(jacobian));
  if (jacobian->slope) PetscCall(archive->vector(archive, "slope", jacobian->slope));
  PetscCall(archive->reals(archive, "time", 1, &jacobian->time));
  return archive->vector(archive, "state", jacobian->state);
}
