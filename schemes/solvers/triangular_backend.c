// (I − γJ) x = b for a state with its sensitivities. J is block lower triangular, and each block on its diagonal is the
// original problem's Jacobian, so one back end of that problem serves them all, by forward substitution.
#include "schemes/solvers/backend.h"

#include <math.h>

typedef struct {
  SwJacobian jacobian; // of the original problem
  SwBackend inner;
  const SwJacobian *source; // which it was last frozen from, and at which version
  PetscInt64 version;
  Vec part[2];                  // laid out as the original state
  Vec solution[2], residual[2]; // as the whole
} Triangular;

typedef enum { TAKE, PUT } Way;

// Copy 0 is the original state.
static PetscErrorCode transfer(const SwIvp *problem, Way way, int copy, Vec whole, Vec part) {
  const PetscInt width = problem->offers->sensitivities.width,
                 stride = width * (problem->offers->sensitivities.count + 1);
  const PetscInt points = problem->local_size / stride;
  const PetscScalar *from;
  PetscScalar *to;
  PetscCall(VecGetArrayRead(way == TAKE ? whole : part, &from));
  PetscCall(VecGetArray(way == TAKE ? part : whole, &to));
  for (PetscInt k = 0; k < width; k++) {
    if (way == TAKE)
      for (PetscInt i = 0; i < points; i++) to[i * width + k] = from[i * stride + copy * width + k];
    else
      for (PetscInt i = 0; i < points; i++) to[i * stride + copy * width + k] = from[i * width + k];
  }
  PetscCall(VecRestoreArray(way == TAKE ? part : whole, &to));
  return VecRestoreArrayRead(way == TAKE ? whole : part, &from);
}

static PetscErrorCode create(SwBackend *backend) {
  Triangular *self;
  PetscCall(PetscNew(&self));
  backend->data = self;
  self->jacobian = (SwJacobian){.problem = backend->original, .part = backend->jacobian->part};
  self->inner = (SwBackend){backend->block_type, &self->jacobian, backend->transform, .width = backend->width};
  for (int k = 0; k < 2; k++) PetscCall(sw_ivp_create_vector(backend->original, &self->part[k]));
  for (int k = 0; k < backend->width; k++) {
    PetscCall(sw_ivp_create_vector(backend->jacobian->problem, &self->solution[k]));
    PetscCall(sw_ivp_create_vector(backend->jacobian->problem, &self->residual[k]));
  }
  PetscCall(self->inner.type->create(&self->inner));
  backend->direct = self->inner.direct;
  backend->builds = self->inner.builds;
  return PETSC_SUCCESS;
}

static PetscErrorCode destroy(SwBackend *backend) {
  Triangular *self = backend->data;
  if (self->inner.data) PetscCall(self->inner.type->destroy(&self->inner));
  for (int k = 0; k < 2; k++) {
    PetscCall(VecDestroy(&self->part[k]));
    PetscCall(VecDestroy(&self->solution[k]));
    PetscCall(VecDestroy(&self->residual[k]));
  }
  PetscCall(sw_jacobian_destroy(&self->jacobian));
  return PetscFree(backend->data);
}

static PetscErrorCode follow(SwBackend *backend) {
  Triangular *self = backend->data;
  const SwJacobian *whole = backend->jacobian;
  if (self->source == whole && self->version == whole->version) return PETSC_SUCCESS;
  self->source = whole;
  self->version = whole->version;
  PetscCall(transfer(whole->problem, TAKE, 0, whole->state, self->part[0]));
  if (whole->slope) PetscCall(transfer(whole->problem, TAKE, 0, whole->slope, self->part[1]));
  return sw_jacobian_freeze(&self->jacobian, whole->time, self->part[0], whole->slope ? self->part[1] : NULL);
}

static PetscErrorCode build(SwBackend *backend) {
  Triangular *self = backend->data;
  PetscCall(follow(backend));
  self->inner.gamma = backend->gamma;
  return self->inner.type->build(&self->inner);
}

// residual = b − (I − γJ) solution, in the rows of the sensitivities, whose own entries in `solution` are still 0.
static PetscErrorCode substitute(SwBackend *backend, double complex gamma, const Vec *b) {
  Triangular *self = backend->data;
  SwIvp *problem = backend->jacobian->problem;
  Vec product;
  PetscCall(sw_ivp_borrow(problem, &product));
  for (int k = 0; k < backend->width; k++) {
    const double weights[] = {k ? -cimag(gamma) : creal(gamma), k ? creal(gamma) : cimag(gamma)};
    PetscCall(sw_jacobian_times(backend->jacobian, self->solution[k], product));
    for (int row = 0; row < backend->width; row++)
      PetscCall(sw_combine(self->residual[row], 2, (double[]){1, weights[row]},
                           (Vec[]){k ? self->residual[row] : b[row], product}));
    if (!problem->has_mass) continue;
    PetscCall(sw_jacobian_mass_times(backend->jacobian, self->solution[k], product));
    PetscCall(VecAXPY(self->residual[k], -1, product));
  }
  return sw_ivp_give_back(problem, &product);
}

static PetscErrorCode solve(SwBackend *backend, double complex gamma, double tolerance, const Vec *b, Vec *x,
                            double *effort) {
  Triangular *self = backend->data;
  const SwIvp *problem = backend->jacobian->problem;
  PetscCall(follow(backend));
  for (int k = 0; k < backend->width; k++) PetscCall(VecZeroEntries(self->solution[k]));
  for (int copy = 0; copy <= problem->offers->sensitivities.count; copy++) {
    double own = 0;
    if (copy == 1) PetscCall(substitute(backend, gamma, b));
    for (int k = 0; k < backend->width; k++)
      PetscCall(transfer(problem, TAKE, copy, copy ? self->residual[k] : b[k], self->part[k]));
    PetscCall(self->inner.type->solve(&self->inner, gamma, tolerance, self->part, self->part, &own));
    *effort = fmax(*effort, own);
    if (isinf(own)) return PETSC_SUCCESS;
    for (int k = 0; k < backend->width; k++) PetscCall(transfer(problem, PUT, copy, self->solution[k], self->part[k]));
  }
  for (int k = 0; k < backend->width; k++) PetscCall(VecCopy(self->solution[k], x[k]));
  return PETSC_SUCCESS;
}

static PetscErrorCode view(SwBackend *backend, PetscViewer ascii) {
  Triangular *self = backend->data;
  PetscCall(PetscViewerASCIIPrintf(ascii, "the sensitivities share the state's linear solver\n"));
  return self->inner.type->view(&self->inner, ascii);
}

const SwBackendType sw_triangular_backend = {
    .create = create, .destroy = destroy, .build = build, .solve = solve, .view = view};
