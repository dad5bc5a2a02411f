#include "schemes/problem/vectors.h"

#include "schemes/petsc_layouts.h"

enum { BLOCK = 32, MOST_TERMS = 16, SHORT = 16 };

// A block of the sum stays in registers until all terms are in, so the result may be one of them.
static void combine_arrays(PetscInt size, double *result, int count, const double *weights, const double **terms) {
  PetscInt start = 0;
  for (; start + BLOCK <= size; start += BLOCK) {
    double sum[BLOCK] = {0};
    for (int j = 0; j < count; j++) {
      const double weight = weights[j], *term = terms[j] + start;
#pragma GCC unroll 32
      for (int i = 0; i < BLOCK; i++) sum[i] += weight * term[i];
    }
    for (int i = 0; i < BLOCK; i++) result[start + i] = sum[i];
  }
  for (PetscInt i = start; i < size; i++) {
    double sum = 0;
    for (int j = 0; j < count; j++) sum += weights[j] * terms[j][i];
    result[i] = sum;
  }
}

static PetscErrorCode combine_few(Vec result, int count, const double *weights, const Vec *vectors) {
  const PetscScalar *terms[MOST_TERMS];
  PetscScalar *sum;
  PetscCall(VecGetArray(result, &sum));
  for (int j = 0; j < count; j++) {
    if (vectors[j] == result) terms[j] = sum;
    else PetscCall(VecGetArrayRead(vectors[j], &terms[j]));
  }
  combine_arrays(sw_vec_length(result), sum, count, weights, terms);
  for (int j = 0; j < count; j++)
    if (vectors[j] != result) PetscCall(VecRestoreArrayRead(vectors[j], &terms[j]));
  return VecRestoreArray(result, &sum);
}

// A small system would spend more on asking for arrays and on sorting terms than on the sum.
static PetscErrorCode combine_short(Vec result, int count, const double *weights, const Vec *vectors, bool *done) {
  *done = sw_vec_is_at_hand(result);
  for (int j = 0; j < count; j++) *done &= weights[j] == 0 || sw_vec_is_at_hand(vectors[j]);
  if (!*done) return PETSC_SUCCESS;
  for (PetscInt i = 0; i < sw_vec_length(result); i++) {
    double sum = 0;
    for (int j = 0; j < count; j++)
      if (weights[j] != 0) sum += weights[j] * sw_vec_storage(vectors[j])->array[i];
    sw_vec_storage(result)->array[i] = sum;
  }
  return PetscObjectStateIncrease((PetscObject)result);
}

PetscErrorCode sw_combine(Vec result, int count, const double *weights, const Vec *vectors) {
  bool done = false;
  if (sw_vec_length(result) <= SHORT) PetscCall(combine_short(result, count, weights, vectors, &done));
  if (done) return PETSC_SUCCESS;
  double batch_weights[MOST_TERMS] = {0};
  Vec batch[MOST_TERMS] = {result};
  for (int j = 0; j < count; j++)
    if (vectors[j] == result) batch_weights[0] += weights[j];
  int filled = batch_weights[0] != 0;
  for (int j = 0; j < count; j++) {
    if (weights[j] == 0 || vectors[j] == result) continue;
    if (filled == MOST_TERMS) {
      PetscCall(combine_few(result, filled, batch_weights, batch));
      batch[0] = result;
      batch_weights[0] = filled = 1;
    }
    batch[filled] = vectors[j];
    batch_weights[filled++] = weights[j];
  }
  return combine_few(result, filled, batch_weights, batch);
}

PetscErrorCode sw_exchange(Vec a, Vec b) {
  bool a_owns = false, b_owns = false;
  if (sw_vec_length(a) > 4 * BLOCK) {
    PetscCall(sw_vec_owns_storage(a, &a_owns));
    PetscCall(sw_vec_owns_storage(b, &b_owns));
  }
  PetscScalar *x, *y;
  PetscCall(VecGetArray(a, &x));
  PetscCall(VecGetArray(b, &y));
  if (!a_owns || !b_owns)
    for (PetscInt i = 0; i < sw_vec_length(a); i++) {
      const PetscScalar kept = x[i];
      x[i] = y[i];
      y[i] = kept;
    }
  PetscCall(VecRestoreArray(a, &x));
  PetscCall(VecRestoreArray(b, &y));
  if (a_owns && b_owns) {
    SwVecStorage *first = sw_vec_storage(a), *second = sw_vec_storage(b), kept = *first;
    *first = *second;
    *second = kept;
  }
  return PETSC_SUCCESS;
}
