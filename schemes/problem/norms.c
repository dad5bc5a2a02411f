#include "schemes/problem/norms.h"

#include "schemes/petsc_internals.h"

#include <float.h>
#include <math.h>

// A tolerance is one number (stride 0), or one an entry (stride 1).
typedef struct {
  const double *values;
  int stride;
} Tolerance;

// Entries that are smaller than `ignored` before or after count for nothing, as with -ts_adapt_max_ignore.
static inline void accumulate(PetscInt size, const double *error, const double *before, const double *after,
                              Tolerance atol, Tolerance rtol, double ignored, SwSweepNorm *norm) {
  double sum = 0, largest = 0;
#pragma omp simd reduction(+ : sum) reduction(max : largest)
  for (PetscInt i = 0; i < size; i++) {
    const double a = fabs(before[i]), b = fabs(after[i]);
    const double scale = atol.values[i * atol.stride] + rtol.values[i * rtol.stride] * (a > b ? a : b);
    const double ratio = a < ignored || b < ignored ? 0 : fabs(error[i]) / (scale + DBL_MIN);
    sum += ratio * ratio;
    largest = ratio > largest ? ratio : largest;
  }
  norm->sum_of_squares = sum;
  norm->largest = largest;
}

static PetscErrorCode local_norm(Vec error, Vec before, Vec after, Vec atol, Vec rtol, double ignored,
                                 SwSweepNorm *norm) {
  const Vec vectors[] = {error, before, after, atol, rtol};
  const PetscScalar *arrays[] = {NULL, NULL, NULL, &norm->atol, &norm->rtol};
  PetscInt size;
  PetscCall(VecGetLocalSize(error, &size));
  for (int j = 0; j < 5; j++)
    if (vectors[j]) PetscCall(VecGetArrayRead(vectors[j], &arrays[j]));
  // The first call has constant strides, so that it vectorises.
  if (!atol && !rtol)
    accumulate(size, arrays[0], arrays[1], arrays[2], (Tolerance){arrays[3], 0}, (Tolerance){arrays[4], 0}, ignored,
               norm);
  else
    accumulate(size, arrays[0], arrays[1], arrays[2], (Tolerance){arrays[3], atol != NULL},
               (Tolerance){arrays[4], rtol != NULL}, ignored, norm);
  for (int j = 0; j < 5; j++)
    if (vectors[j]) PetscCall(VecRestoreArrayRead(vectors[j], &arrays[j]));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_local_norm(Vec error, Vec before, Vec after, SwSweepNorm *norm) {
  return local_norm(error, before, after, NULL, NULL, 0, norm);
}

bool sw_ivp_weighs_by_index(const SwIvp *problem) {
  return problem->offers->unknown_index && problem->offers->highest_index > 1;
}

PetscErrorCode sw_ivp_weigh_by_index(const SwIvp *problem, Vec error, Vec weighted) {
  const double h = fmin(problem->step, 1);
  const PetscScalar *index;
  PetscScalar *values;
  PetscCall(VecCopy(error, weighted));
  PetscCall(VecGetArrayRead(problem->offers->unknown_index, &index));
  PetscCall(VecGetArray(weighted, &values));
  for (PetscInt i = 0; i < problem->local_size; i++) values[i] *= index[i] > 2 ? h * h : index[i] > 1 ? h : 1;
  PetscCall(VecRestoreArray(weighted, &values));
  return VecRestoreArrayRead(problem->offers->unknown_index, &index);
}

PetscErrorCode sw_ivp_error_norm(SwIvp *problem, Vec error, Vec before, Vec after, PetscReal *norm) {
  Vec weighted = NULL;
  if (sw_ivp_weighs_by_index(problem)) {
    PetscCall(sw_ivp_borrow(problem, &weighted));
    PetscCall(sw_ivp_weigh_by_index(problem, error, weighted));
    error = weighted;
  }
  const SwErrorMeasure measure = sw_ts_error_measure(problem->ts);
  SwSweepNorm local = {.atol = measure.atol, .rtol = measure.rtol};
  PetscCall(local_norm(error, before, after, measure.atols, measure.rtols, measure.ignored, &local));
  if (weighted) PetscCall(sw_ivp_give_back(problem, &weighted));
  return sw_ivp_sweep_norm(problem, &local, norm);
}

bool sw_ivp_sweep_tolerances(const SwIvp *problem, SwSweepNorm *norm) {
  const SwErrorMeasure measure = sw_ts_error_measure(problem->ts);
  norm->atol = measure.atol + DBL_MIN;
  norm->rtol = measure.rtol;
  return !measure.atols && !measure.rtols && measure.ignored <= 0;
}

PetscErrorCode sw_ivp_sweep_norm(SwIvp *problem, const SwSweepNorm *local, PetscReal *norm) {
  if (sw_ts_error_measure(problem->ts).largest) {
    double found[] = {local->largest, isnan(local->sum_of_squares) != 0};
    if (problem->ranks > 1) PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, found, 2, MPI_DOUBLE, MPI_MAX, problem->comm));
    *norm = found[1] != 0 ? NAN : found[0];
    return PETSC_SUCCESS;
  }
  double sum = local->sum_of_squares;
  if (problem->ranks > 1) PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, problem->comm));
  *norm = sqrt(sum / PetscMax(problem->size, 1));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_locally_finite(Vec vector, bool *finite) {
  const PetscScalar *values;
  PetscInt size;
  double zero = 0;
  PetscCall(VecGetLocalSize(vector, &size));
  PetscCall(VecGetArrayRead(vector, &values));
#pragma omp simd reduction(+ : zero)
  for (PetscInt i = 0; i < size; i++) zero += 0 * values[i];
  *finite = zero == 0;
  return VecRestoreArrayRead(vector, &values);
}

PetscErrorCode sw_on_all_ranks(const SwIvp *problem, bool *holds) {
  if (problem->ranks > 1) PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, holds, 1, MPI_C_BOOL, MPI_LAND, problem->comm));
  return PETSC_SUCCESS;
}
