// The two private layouts of PETSc that stepwell relies on, and that no installed header of PETSc spells out.
// petsc_layouts_check.c tries both against the PETSc in hand when CMake configures. Not installed.
#pragma once
#include "schemes/petsc_internals.h"

// ---- How the data of a standard vector start. With this, two vectors exchange their arrays without a copy.

typedef struct {
  VECHEADER
} SwVecStorage;

static inline SwVecStorage *sw_vec_storage(Vec vector) { return vector->data; }
// VecGetLocalSize, without the cost of a call.
static inline PetscInt sw_vec_length(Vec vector) { return vector->map->n; }

// Whether the array is in main memory for good, as it is in PETSc's standard vectors.
static inline bool sw_vec_is_at_hand(Vec vector) { return vector->petscnative && !vector->ops->getarray; }

// Whether the vector's array is in main memory, is its own, and is shared with no ghosted form.
static inline PetscErrorCode sw_vec_owns_storage(Vec vector, bool *owns) {
  const char *type = ((PetscObject)vector)->type_name;
  const SwVecStorage *storage = sw_vec_storage(vector);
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

// ---- The data of TSADAPTDSP, the digital filter of Söderlind (2003). An exact restart needs its history.

enum { SW_DSP_HISTORY = 6 };

typedef struct {
  PetscReal coefficients[5];
  PetscReal history[SW_DSP_HISTORY]; // three of error^(−1/order) and three ratios of steps, the latest first
} SwDspFilter;

static inline SwDspFilter *sw_dsp_filter(TSAdapt adapt) { return adapt->data; }
