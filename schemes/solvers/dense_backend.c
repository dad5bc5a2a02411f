// (I − γJ) x = b by dense LU, for a small system that one rank holds. A complex system is factored as the real one
//   [I − Re γ J,  Im γ J]
//   [ −Im γ J, I − Re γ J].
#include "schemes/solvers/backend.h"
#include "schemes/solvers/dense_lu.h"

typedef struct {
  PetscBLASInt order, *pivots;
  double *factors, *values;
  double *mass; // by columns, or NULL for the identity
} Dense;

static PetscErrorCode create(SwBackend *backend) {
  Dense *dense;
  PetscCall(PetscNew(&dense));
  backend->data = dense;
  backend->direct = backend->builds = true;
  PetscCall(PetscBLASIntCast(backend->width * backend->jacobian->problem->local_size, &dense->order));
  const size_t order = (size_t)dense->order;
  const size_t n = (size_t)backend->jacobian->problem->local_size;
  if (backend->jacobian->problem->has_mass) PetscCall(PetscMalloc1(n * n, &dense->mass));
  return PetscMalloc3(order * order, &dense->factors, order, &dense->values, order, &dense->pivots);
}

static PetscErrorCode destroy(SwBackend *backend) {
  Dense *dense = backend->data;
  PetscCall(PetscFree(dense->mass));
  PetscCall(PetscFree3(dense->factors, dense->values, dense->pivots));
  return PetscFree(backend->data);
}

// Copies the matrix to the top left corner of an array by columns, whose columns are `stride` apart.
static PetscErrorCode gather(Mat matrix, PetscInt n, size_t stride, double *corner) {
  PetscBool is_dense;
  const PetscScalar *values;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)matrix, &is_dense, MATSEQDENSE, MATMPIDENSE, ""));
  if (is_dense) {
    PetscInt leading;
    PetscCall(MatDenseGetLDA(matrix, &leading));
    PetscCall(MatDenseGetArrayRead(matrix, &values));
    for (PetscInt j = 0; j < n; j++) memcpy(corner + j * stride, values + j * leading, n * sizeof *corner);
    return MatDenseRestoreArrayRead(matrix, &values);
  }
  for (PetscInt j = 0; j < n; j++) memset(corner + j * stride, 0, n * sizeof *corner);
  for (PetscInt i = 0; i < n; i++) {
    const PetscInt *columns;
    PetscInt length;
    PetscCall(MatGetRow(matrix, i, &length, &columns, &values));
    for (PetscInt k = 0; k < length; k++) corner[i + columns[k] * stride] = values[k];
    PetscCall(MatRestoreRow(matrix, i, &length, &columns, &values));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode build(SwBackend *backend) {
  Dense *dense = backend->data;
  const PetscInt n = backend->jacobian->problem->local_size;
  const size_t stride = (size_t)dense->order;
  const double re = creal(backend->gamma), im = cimag(backend->gamma);
  Mat matrix, mass;
  PetscCall(sw_jacobian_mass(backend->jacobian, &mass));
  PetscCall(sw_jacobian_matrix(backend->jacobian, &matrix));
  if (!n) return PETSC_SUCCESS;
  PetscCall(gather(matrix, n, stride, dense->factors));
  if (mass) PetscCall(gather(mass, n, (size_t)n, dense->mass));
  for (PetscInt j = 0; j < n; j++) {
    double *left = dense->factors + j * stride;
    for (PetscInt i = 0; i < n; i++) {
      const double entry = left[i];
      left[i] = (mass ? dense->mass[i + j * n] : i == j) - re * entry;
      if (backend->width == 1) continue;
      double *right = left + n * stride;
      right[n + i] = left[i];
      right[i] = im * entry;
      left[n + i] = -im * entry;
    }
  }
  sw_dense_factor(dense->order, dense->factors, dense->pivots); // if singular, every rank learns from the next norm
  return PETSC_SUCCESS;
}

static PetscErrorCode solve(SwBackend *backend, double complex gamma, double tolerance, const Vec *b, Vec *x,
                            double *effort) {
  Dense *dense = backend->data;
  const PetscInt n = backend->jacobian->problem->local_size;
  for (int part = 0; part < backend->width; part++) {
    const PetscScalar *values;
    PetscCall(VecGetArrayRead(b[part], &values));
    for (PetscInt i = 0; i < n; i++) dense->values[part * n + i] = values[i];
    PetscCall(VecRestoreArrayRead(b[part], &values));
  }
  sw_dense_solve(dense->order, dense->factors, dense->pivots, dense->values);
  for (int part = 0; part < backend->width; part++) {
    PetscScalar *values;
    PetscCall(VecGetArray(x[part], &values));
    for (PetscInt i = 0; i < n; i++) values[i] = dense->values[part * n + i];
    PetscCall(VecRestoreArray(x[part], &values));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode view(SwBackend *backend, PetscViewer ascii) {
  return PetscViewerASCIIPrintf(ascii, "linear solves by dense LU\n");
}

const SwBackendType sw_dense_backend = {
    .create = create, .destroy = destroy, .build = build, .solve = solve, .view = view};
