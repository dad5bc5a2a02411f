// The fields of a grid at one time, as one HDF5 file.
#pragma once
#include "app/hdf5/formats.h"
#include "app/setup/saved_fields.h"

// Within the output folder, given the snapshot's number as a long long.
#define SW_SNAPSHOT_NAME "snapshots/%06lld.h5"

// The file shows the user's time, which in a backward run is not the system's. Collective.
PetscErrorCode sw_snapshot_write(const SwSavedFields *saved, const char *path, double time, double shown_time,
                                 PetscInt64 step, Vec state);
