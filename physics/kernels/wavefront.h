// Runs a fused loop: moves the front through each tile of this rank's block.
#pragma once
#include "physics/kernels/fused_loop.h"

// Collective.
PetscErrorCode sw_loop_run(SwFusedLoop *loop);
