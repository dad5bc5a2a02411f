#include "physics/problem/reduction.h"

PetscErrorCode sw_reduction_destroy(SwReduction **handle) {
  SwReduction *r = *handle;
  if (!r) return PETSC_SUCCESS;
  SwList *lists[] = {&r->residuals,       &r->origins,    &r->guesses,           &r->block_ends,
                     &r->block_is_linear, &r->invariants, &r->invariant_origins, &r->invariant_depths};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(lists); i++) PetscCall(sw_list_destroy(lists[i]));
  PetscCall(PetscFree(r->fields));
  return PetscFree(*handle);
}
