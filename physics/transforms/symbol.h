// Tabulates a linear operator on the modes of a basis, keeping each distinct value once.
#pragma once
#include "physics/transforms/basis.h"

typedef struct {
  // Writes the block × block matrix of a mode, row by row. `field` is 0 unless the block is 1.
  void (*at)(void *context, const PetscInt wave[3], int field, double _Complex *value);
  void *context;
  int block;
} SwSymbolFunction;

// Both are collective.
PetscErrorCode sw_symbol_create(MPI_Comm comm, const SwBasis *basis, const SwSymbolFunction *function,
                                SwSymbol *symbol);
PetscErrorCode sw_symbol_destroy(SwSymbol *symbol);
