// Sums and exchanges of state vectors, with as few passes over memory as they allow.
#include "schemes/stepping/problem.h"

#include <petsc/private/vecimpl.h>

enum { BLOCK = 32, MOST_TERMS = 16, SHORT = 16 };

typedef struct {
  VECHEADER
} Storage;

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
  combine_arrays(result->map->n, sum, count, weights, terms);
  for (int j = 0; j < count; j++)
    if (vectors[j] != result) PetscCall(VecRestoreArrayRead(vectors[j], &terms[j]));
  return VecRestoreArray(result, &sum);
}

// Whether the array is in main memory for good, as it is in PETSc's standard vectors.
static bool is_at_hand(Vec vector) { return vector->petscnative && !vector->ops->getarray; }

// A small system would spend more on asking for arrays and on sorting terms than on the sum.
static PetscErrorCode combine_short(Vec result, int count, const double *weights, const Vec *vectors, bool *done) {
  *done = is_at_hand(result);
  for (int j = 0; j < count; j++) *done &= weights[j] == 0 || is_at_hand(vectors[j]);
  if (!*done) return PETSC_SUCCESS;
  for (PetscInt i = 0; i < result->map->n; i++) {
    double sum = 0;
    for (int j = 0; j < count; j++)
      if (weights[j] != 0) sum += weights[j] * ((Storage *)vectors[j]->data)->array[i];
    ((Storage *)result->data)->array[i] = sum;
  }
  return PetscObjectStateIncrease((PetscObject)result);
}

PetscErrorCode sw_combine(Vec result, int count, const double *weights, const Vec *vectors) {
  bool done = false;
  if (result->map->n <= SHORT) PetscCall(combine_short(result, count, weights, vectors, &done));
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

// Whether the vector's array is in main memory, is its own, and is shared with no ghosted form.
static PetscErrorCode owns_storage(Vec vector, bool *owns) {
  const char *type = ((PetscObject)vector)->type_name;
  const Storage *storage = vector->data;
  const bool parallel = !strcmp(type, VECMPI);
  *owns = (parallel || !strcmp(type, VECSEQ)) && storage->array == storage->array_allocated && !storage->unplacedarray;
  if (*owns && parallel) {
    Vec ghosted;
    PetscCall(VecGhostGetLocalForm(vector, &ghosted));
    *owns = !ghosted;
    PetscCall(VecGhostRestoreLocalForm(vector, &ghosted));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_exchange(Vec a, Vec b) {
  bool a_owns = false, b_owns = false;
  if (a->map->n > 4 * BLOCK) {
    PetscCall(owns_storage(a, &a_owns));
    PetscCall(owns_storage(b, &b_owns));
  }
  PetscScalar *x, *y;
  PetscCall(VecGetArray(a, &x));
  PetscCall(VecGetArray(b, &y));
  if (!a_owns || !b_owns)
    for (PetscInt i = 0; i < a->map->n; i++) {
      const PetscScalar kept = x[i];
      x[i] = y[i];
      y[i] = kept;
    }
  PetscCall(VecRestoreArray(a, &x));
  PetscCall(VecRestoreArray(b, &y));
  if (a_owns && b_owns) {
    Storage *first = a->data, *second = b->data, kept = *first;
    *first = *second;
    *second = kept;
  }
  return PETSC_SUCCESS;
}
