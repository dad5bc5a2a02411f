// The fields of a grid at one time, as one HDF5 file.
#pragma once
#include "app/hdf5/formats.h"
#include "physics/system/system.h"

// Within the output folder, given the snapshot's number as a long long.
#define SW_SNAPSHOT_NAME "snapshots/%06lld.h5"

// Collective.
PetscErrorCode sw_snapshot_write(SwSystem *system, const char *path, double time, PetscInt64 step, Vec state);
