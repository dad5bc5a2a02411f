#include "schemes/problem/workspace.h"

PetscErrorCode sw_ivp_create_vector(const SwIvp *problem, Vec *vector) {
  Vec state;
  PetscCall(TSGetSolution(problem->ts, &state));
  return VecDuplicate(state, vector);
}

PetscErrorCode sw_ivp_borrow(SwIvp *problem, Vec *vector) {
  SwVectorPool *pool = &problem->pool;
  if (pool->idle) {
    *vector = pool->vectors[--pool->idle];
    return PETSC_SUCCESS;
  }
  Vec *grown;
  PetscCall(sw_ivp_create_vector(problem, vector));
  PetscCall(PetscMalloc1(pool->count + 1, &grown));
  PetscCall(PetscArraycpy(grown, pool->vectors, pool->count));
  PetscCall(PetscFree(pool->vectors));
  pool->vectors = grown;
  pool->vectors[pool->count++] = *vector;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_ivp_give_back(SwIvp *problem, Vec *vector) {
  SwVectorPool *pool = &problem->pool;
  if (!*vector) return PETSC_SUCCESS;
  int i = pool->idle;
  while (i < pool->count && pool->vectors[i] != *vector) i++;
  PetscCheck(i < pool->count, PETSC_COMM_SELF, PETSC_ERR_PLIB, "This vector was not borrowed");
  pool->vectors[i] = pool->vectors[pool->idle];
  pool->vectors[pool->idle++] = *vector;
  *vector = NULL;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_vector_pool_destroy(SwVectorPool *pool) {
  for (int i = 0; i < pool->count; i++) PetscCall(VecDestroy(&pool->vectors[i]));
  return PetscFree(pool->vectors);
}
