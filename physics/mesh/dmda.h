// Vectors of the state's size. Large ones, and their duplicates, ask for huge pages, which are quicker both to touch
// for the first time and to sweep through.
#pragma once
#include "physics/kernels/layout.h"

// The DM must be one from sw_layout_create_dm. Collective.
PetscErrorCode sw_state_vector_create(DM dm, Vec *vector);
