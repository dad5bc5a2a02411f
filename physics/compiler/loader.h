// Brings what a source defines into every rank.
#pragma once
#include "physics/compiler/source.h"

typedef struct {
  const void *generated; // SW_GENERATED_SYMBOL
  void *library;
  int file; // that the library was loaded from; valid while there is a library
} SwLoadedCode;

// Only rank 0 meets the cache and the compiler: the others get the object by message. Collective.
PetscErrorCode sw_source_load(const SwSource *source, MPI_Comm comm, SwPlace place, SwLoadedCode *loaded);
void sw_source_unload(SwLoadedCode *loaded);
// While this is set, a source that comes again costs nothing, and all loading must be on PETSC_COMM_SELF. Clear it
// after the last use of any code.
void sw_source_keep_loaded(bool keep);
