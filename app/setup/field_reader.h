// Initial data from a snapshot, or from any HDF5 file with a dataset of the right shape.
#pragma once
#include "physics/basics/refusal.h"

// Fills one field of `state`, a DMDA's global vector, from the dataset of that name. Each rank reads its own block.
// A missing or foreign file, and a missing, misshapen or non-numeric dataset, are refused at `place`. Collective.
PetscErrorCode sw_read_field(SwPlace place, const char *path, const char *dataset, DM grid, int field, Vec state);
