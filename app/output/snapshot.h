// The fields of a grid at one time, as one HDF5 file.
#pragma once
#include "app/hdf5/formats.h"
#include "app/setup/saved_fields.h"

// Within the output folder, given the snapshot's number as a long long.
// A flow's three components side by side along x, since ParaView's readers cannot join datasets. No field has this
// name.
#define SW_VELOCITY_DATASET "velocity-vector"
#define SW_SNAPSHOT_NAME "snapshots/%06lld.h5"

// The file shows the user's time, which in a backward run is not the system's. Collective.
PetscErrorCode sw_snapshot_write(const SwSavedFields *saved, const char *path, double time, double shown_time,
                                 PetscInt64 step, Vec state);
