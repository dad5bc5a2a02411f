// Compiles the loops of tapes to C that vectorises. The text is the same for all lengths of the arrays.
#pragma once
#include "app/arrays/tape.h"
#include "physics/compiler/loader.h"

typedef struct {
  SwLoadedCode code;
  SwParameterValue *constants;
} SwCompiledLoops;

// Any tape but the first may be NULL. Destroy the result after the tapes' last run, and after a refusal too.
// Collective.
PetscErrorCode sw_compile_loops(MPI_Comm comm, int count, SwTape *const *tapes, SwCompiledLoops *compiled);
PetscErrorCode sw_compiled_loops_destroy(SwCompiledLoops *compiled);
