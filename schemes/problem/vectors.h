// Sums and exchanges of state vectors, with as few passes over memory as they allow.
#pragma once
#include "schemes/petsc_versions.h"

// result = Σ weights[i] · vectors[i], in one pass. The result may be among the vectors; zero weights are skipped.
PetscErrorCode sw_combine(Vec result, int count, const double *weights, const Vec *vectors);
// Exchanges the contents of two vectors of one layout, without copying where they own their storage.
PetscErrorCode sw_exchange(Vec a, Vec b);
