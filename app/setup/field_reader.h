// Fields from a snapshot, or from any HDF5 file with a dataset of the right shape. Each rank reads its own block.
// A missing or foreign file, and a missing, misshapen or non-numeric dataset, are refused. Both are collective.
#pragma once
#include "app/hdf5/block.h"
#include "physics/basics/refusal.h"
#include "physics/mesh/mesh.h"

PetscErrorCode sw_read_block(MPI_Comm comm, SwText path, const char *dataset, const SwBlock *block, double *values);
// Fills one field of `state`, a DMDA's global vector.
PetscErrorCode sw_read_field(SwPlace place, const char *path, const char *dataset, DM grid, int field, Vec state);
// Whether a file is a snapshot that holds the velocity of an incompressible flow. Not collective.
bool sw_is_snapshot_of_flow(const char *path);
// The first axis whose coordinates, if the file has them, are no shifted and scaled copy of the mesh's; or −1. Not
// collective.
PetscErrorCode sw_find_other_spacing(const char *path, const SwMesh *mesh, int *found);
