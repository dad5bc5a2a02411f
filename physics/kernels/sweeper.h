// Runs a scheme's explicit stages on a stencil system, as many in one pass over memory as the blocks' thickness repays.
#pragma once
#include "physics/system/parts.h"

typedef struct SwSweeper SwSweeper;

// Reads -sweep_stages. Not collective.
PetscErrorCode sw_sweeper_create(const SwSystem *system, SwSweeper **sweeper);
PetscErrorCode sw_sweeper_destroy(SwSweeper **handle);

// SwCapabilities.sweep. Collective.
PetscErrorCode sw_stencil_sweep(void *context, SwSweep *sweep);
