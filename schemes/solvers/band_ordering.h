// An order of the unknowns that brings a sparse matrix's entries near the diagonal: that of a breadth-first search
// from one end of its graph (Cuthill and McKee 1969), unless the given order is as good.
#pragma once
#include "schemes/capabilities/entries.h"

typedef struct {
  PetscInt *positions; // by unknown; to be freed with PetscFree
  PetscInt reach;      // the farthest that an entry then lies from the diagonal
} SwBandOrdering;

PetscErrorCode sw_band_ordering(const SwEntries *entries, SwBandOrdering *ordering);
