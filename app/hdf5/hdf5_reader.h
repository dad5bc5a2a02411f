// Reads HDF5 files that may be foreign or damaged. Each rank opens a file for itself and reads its own block, so
// nothing here is collective and nothing can hang. Failures are results, not errors: the caller knows what they mean.
#pragma once
#include "app/hdf5/block.h"

// Gives a negative number, and why in *reason, if the file cannot be opened. Close it with H5Fclose.
hid_t sw_hdf5_open(const char *path, const char **reason);

// Reads one number from an object, or from "/".
bool sw_hdf5_read_attribute(hid_t file, const char *object, const char *name, hid_t type, void *value);

typedef struct {
  bool exists, numeric;
  int axes;
  hsize_t shape[H5S_MAX_RANK];
} SwDatasetInfo;

SwDatasetInfo sw_hdf5_describe(hid_t file, const char *name);
bool sw_hdf5_has_shape(const SwDatasetInfo *dataset, const SwBlock *block);

// Reads a block of a dataset, converted to `type`.
bool sw_hdf5_read(hid_t file, const char *name, hid_t type, const SwBlock *block, void *values);

// Makes *holds false on every rank if it is false on any. Collective.
PetscErrorCode sw_holds_everywhere(MPI_Comm comm, bool *holds);
