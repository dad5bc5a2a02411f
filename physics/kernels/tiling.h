// Lays a fused loop out: the lag of each operation, the rings of its buffers, its tiles and the depth of its halos.
#pragma once
#include "physics/kernels/fused_loop.h"

// Ends the building. Not collective.
PetscErrorCode sw_loop_schedule(SwFusedLoop *loop);
