#include "app/stability/linearisation.h"
#include "physics/transforms/transform.h"
#include "schemes/analysis/roots.h"

// Only linear models offer u_tt, so its linearisation is its value at v less its value at 0.
static PetscErrorCode apply_second_derivative(const SwLinearisation *linear, Vec v, Vec product) {
  const SwCapabilities *offers = sw_system_capabilities(linear->system);
  Vec *work;
  PetscCall(VecDuplicateVecs(v, 2, &work));
  PetscCall(VecZeroEntries(work[0]));
  PetscCall(offers->second_derivative(offers->context, linear->time, work[0], work[1]));
  PetscCall(offers->second_derivative(offers->context, linear->time, v, product));
  PetscCall(VecAXPY(product, -1, work[1]));
  return VecDestroyVecs(2, &work);
}

PetscErrorCode sw_linearisation_apply(void *context, Vec v, Vec product) {
  const SwLinearisation *linear = context;
  const SwCapabilities *offers = sw_system_capabilities(linear->system);
  if (linear->quantity == SW_SECOND_DERIVATIVE) return apply_second_derivative(linear, v, product);
  return offers->jacobian_times(offers->context, (SwPart)linear->quantity, linear->time, linear->state, v, product);
}

// Each rank fills its own rows of the matrix.
PetscErrorCode sw_gather_matrix(SwOperatorProduct *apply, void *context, Vec like, double *matrix) {
  PetscInt size, first, end;
  Vec *work;
  PetscCall(VecGetSize(like, &size));
  PetscCall(PetscArrayzero(matrix, size * size));
  PetscCall(VecDuplicateVecs(like, 2, &work));
  PetscCall(VecGetOwnershipRange(like, &first, &end));
  for (PetscInt column = 0; column < size; column++) {
    double *unit;
    const double *product;
    PetscCall(VecGetArrayWrite(work[0], &unit));
    for (PetscInt i = first; i < end; i++) unit[i - first] = i == column;
    PetscCall(VecRestoreArrayWrite(work[0], &unit));
    PetscCall(apply(context, work[0], work[1]));
    PetscCall(VecGetArrayRead(work[1], &product));
    PetscCall(PetscArraycpy(matrix + column * size + first, product, end - first));
    PetscCall(VecRestoreArrayRead(work[1], &product));
  }
  PetscCallMPI(
      MPI_Allreduce(MPI_IN_PLACE, matrix, (int)(size * size), MPI_DOUBLE, MPI_SUM, PetscObjectComm((PetscObject)like)));
  return VecDestroyVecs(2, &work);
}

// Rank 0 alone calls LAPACK, whose round-off may differ between processors.
static PetscErrorCode shared_eigenvalues(MPI_Comm comm, int size, double *matrix, double complex *eigenvalues) {
  PetscMPIInt rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (rank == 0) PetscCall(sw_dense_eigenvalues(size, matrix, eigenvalues));
  PetscCallMPI(MPI_Bcast(eigenvalues, 2 * size, MPI_DOUBLE, 0, comm));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_linearisation_eigenvalues(SwLinearisation *linear, double complex *eigenvalues) {
  const int size = (int)sw_system_size(linear->system);
  double *matrix;
  PetscCall(PetscCalloc1(size * size, &matrix));
  PetscCall(sw_gather_matrix(sw_linearisation_apply, linear, linear->state, matrix));
  PetscCall(shared_eigenvalues(sw_system_comm(linear->system), size, matrix, eigenvalues));
  return PetscFree(matrix);
}

// ---- Arnoldi's method

static PetscErrorCode fill_with_noise(Vec v) {
  PetscRandom random;
  PetscCall(PetscRandomCreate(PetscObjectComm((PetscObject)v), &random));
  PetscCall(PetscRandomSetType(random, PETSCRANDER48));
  PetscCall(PetscRandomSetInterval(random, -1, 1));
  PetscCall(VecSetRandom(v, random));
  return PetscRandomDestroy(&random);
}

// Gram–Schmidt, twice. Adds the projections to `column`, and gives the norm of what is left.
static PetscErrorCode orthogonalise(Vec *basis, int count, double *column, double *scratch, double *norm) {
  for (int pass = 0; pass < 2; pass++) {
    PetscCall(VecMDot(basis[count], count, basis, scratch));
    for (int i = 0; i < count; i++) column[i] += scratch[i], scratch[i] = -scratch[i];
    PetscCall(VecMAXPY(basis[count], count, scratch, basis));
  }
  return VecNormalize(basis[count], norm);
}

// The Hessenberg matrix has `size` columns of size + 1 entries. It ends early at an invariant subspace.
static PetscErrorCode factorise(SwLinearisation *linear, Vec *basis, int size, double *hessenberg, double *scratch,
                                int *count) {
  double largest = 0;
  PetscCall(PetscArrayzero(hessenberg, size * (size + 1)));
  PetscCall(VecNormalize(basis[0], NULL));
  for (*count = 0; *count < size;) {
    double *column = hessenberg + *count * (size + 1);
    PetscCall(sw_linearisation_apply(linear, basis[*count], basis[*count + 1]));
    ++*count;
    PetscCall(orthogonalise(basis, *count, column, scratch, &column[*count]));
    for (int i = 0; i <= *count; i++) largest = fmax(largest, fabs(column[i]));
    if (!(column[*count] > 1e-12 * largest)) break;
  }
  return PETSC_SUCCESS;
}

// Replaces the first vector of the basis by J^size times it, which lies in the basis's span.
static PetscErrorCode restart_from_power(Vec *basis, int size, const double *hessenberg, double *weights) {
  weights[0] = 1;
  for (int power = 1; power <= size; power++) {
    double *next = weights + size + 1, largest = 0;
    for (int i = 0; i <= power; i++) {
      next[i] = 0;
      for (int j = 0; j < power; j++) next[i] += hessenberg[j * (size + 1) + i] * weights[j];
      largest = fmax(largest, fabs(next[i]));
    }
    for (int i = 0; i <= power; i++) weights[i] = next[i] / largest;
  }
  PetscCall(VecScale(basis[0], weights[0]));
  return VecMAXPY(basis[0], size, weights + 1, basis + 1);
}

PetscErrorCode sw_linearisation_ritz_values(SwLinearisation *linear, int products, double room, double complex *values,
                                            int *count) {
  PetscMPIInt ranks;
  PetscCallMPI(MPI_Comm_size(sw_system_comm(linear->system), &ranks));
  const int basis = (int)PetscClipInterval(room * ranks / sw_system_size(linear->system) - 1, 2, products),
            cycles = products / basis;
  Vec *vectors;
  double *hessenberg, *scratch;
  PetscCall(VecDuplicateVecs(linear->state, basis + 1, &vectors));
  PetscCall(PetscMalloc2(basis * (basis + 1), &hessenberg, 2 * (basis + 1), &scratch));
  PetscCall(fill_with_noise(vectors[0]));
  PetscCall(factorise(linear, vectors, basis, hessenberg, scratch, count));
  for (int cycle = 1; cycle < cycles && *count == basis; cycle++) {
    PetscCall(restart_from_power(vectors, basis, hessenberg, scratch));
    PetscCall(factorise(linear, vectors, basis, hessenberg, scratch, count));
  }
  for (int j = 1; j < *count; j++)
    PetscCall(PetscArraymove(hessenberg + j * *count, hessenberg + j * (basis + 1), *count));
  PetscCall(shared_eigenvalues(sw_system_comm(linear->system), *count, hessenberg, values));
  PetscCall(PetscFree2(hessenberg, scratch));
  return VecDestroyVecs(basis + 1, &vectors);
}

PetscErrorCode sw_linearisation_transform(SwLinearisation *linear, SwTransform **transform) {
  return sw_system_linearised_transform(linear->system, linear->quantity, linear->time, linear->state, transform);
}
