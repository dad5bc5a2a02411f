// An HDF5 file that all ranks write together, and that appears under its name only once it is whole.
// All functions are collective. An error may strike one rank alone; it removes the draft, and the writer is then dead.
#pragma once
#include "app/hdf5/block.h"
#include "app/output/files.h"

typedef struct {
  MPI_Comm comm;
  PetscMPIInt rank, ranks;
  SwPath path;
  hid_t file, transfer;
} SwHdf5Writer;

// Readies HDF5 and MPI's I/O layer. To be called before MPI starts. Not collective.
void sw_hdf5_prepare_process(void);

// The file gets the root attribute format_version.
PetscErrorCode sw_hdf5_create(MPI_Comm comm, const char *path, int format_version, SwHdf5Writer *writer);
// Closes and publishes the file; see sw_file_publish.
PetscErrorCode sw_hdf5_finish(SwHdf5Writer *writer, bool durable);

// One number on an object, or on "/". The value is the same on every rank.
PetscErrorCode sw_hdf5_write_attribute(SwHdf5Writer *writer, const char *object, const char *name, hid_t type,
                                       const void *value);

// A contiguous dataset, from each rank's block of it.
PetscErrorCode sw_hdf5_write(SwHdf5Writer *writer, const char *name, hid_t type, const SwBlock *block,
                             const void *values);

// The same in pieces: add a dataset of the block's shape, fill it block by block, and close it.
PetscErrorCode sw_hdf5_add_dataset(SwHdf5Writer *writer, const char *name, hid_t type, const SwBlock *block,
                                   hid_t *dataset);
PetscErrorCode sw_hdf5_fill(SwHdf5Writer *writer, hid_t dataset, hid_t type, const SwBlock *block, const void *values);
PetscErrorCode sw_hdf5_close_dataset(SwHdf5Writer *writer, hid_t dataset);
