// (I − γL) x = b by one transform each way, with no matrix, at any γ.
#include "schemes/solvers/backend.h"
#include "schemes/solvers/stack.h"

PetscErrorCode sw_transform_solve(const SwBackend *backend, double complex gamma, const Vec *b, Vec *x) {
  const SwTransform *transform = backend->transform;
  const double complex shift = 1 / gamma;
  if (backend->width == 1) PetscCall(transform->solve(transform->context, creal(shift), b[0], x[0]));
  else PetscCall(transform->solve_complex(transform->context, creal(shift), cimag(shift), b, x));
  return sw_scale_pair(backend->width, shift, x);
}

static PetscErrorCode create(SwBackend *backend) {
  backend->direct = true;
  return PETSC_SUCCESS;
}

static PetscErrorCode solve(SwBackend *backend, double complex gamma, double tolerance, const Vec *b, Vec *x,
                            double *effort) {
  return sw_transform_solve(backend, gamma, b, x);
}

static PetscErrorCode view(SwBackend *backend, PetscViewer ascii) {
  return PetscViewerASCIIPrintf(ascii, "linear solves by the transform, with no matrix\n");
}

const SwBackendType sw_transform_backend = {.create = create, .solve = solve, .view = view};
