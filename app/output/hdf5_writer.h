// An HDF5 file that all ranks write together, and that appears under its name only once it is whole. Rank 0 alone calls
// HDF5, for the metadata. Datasets are contiguous and of native types, so the ranks write their bytes directly.
// All functions are collective. A failure to write is raised by sw_hdf5_finish, on all ranks.
#pragma once
#include "app/hdf5/block.h"
#include "app/output/shared_file.h"

#include <errno.h>

typedef struct {
  SwSharedFile file;
  hid_t root; // HDF5's handle of it, on rank 0
} SwHdf5Writer;

// Readies HDF5. To be called before MPI starts. Not collective.
void sw_hdf5_prepare_process(void);

// The file gets the root attribute format_version.
PetscErrorCode sw_hdf5_create(MPI_Comm comm, const char *path, int format_version, SwHdf5Writer *writer);
// Closes and publishes the file; see sw_shared_file_publish.
PetscErrorCode sw_hdf5_finish(SwHdf5Writer *writer, bool durable);

// One number on an object, or on "/". The value is rank 0's.
PetscErrorCode sw_hdf5_write_attribute(SwHdf5Writer *writer, const char *object, const char *name, hid_t type,
                                       const void *value);

// A dataset, from each rank's block of it. The type is native and has 8 bytes.
PetscErrorCode sw_hdf5_write(SwHdf5Writer *writer, const char *name, hid_t type, const SwBlock *block,
                             const void *values);
// A dataset for each field, from a block whose points hold all the fields.
PetscErrorCode sw_hdf5_write_fields(SwHdf5Writer *writer, int fields, const char *const names[], const SwBlock *block,
                                    const double *entries);

// Adds a dataset of the block's shape, and tells where in writer->file the caller is to write its values. The offset
// is negative if the dataset is empty or the file has failed.
PetscErrorCode sw_hdf5_add_dataset(SwHdf5Writer *writer, const char *name, hid_t type, const SwBlock *block,
                                   off_t *offset);

// ---- For code that calls HDF5 itself. Not collective.

static inline bool sw_hdf5_writes_metadata(const SwHdf5Writer *writer) {
  return writer->file.rank == 0 && !*writer->file.failure;
}
// A dataset with no axes.
void sw_hdf5_write_number(SwHdf5Writer *writer, const char *name, double value);
void sw_hdf5_record_failure(SwHdf5Writer *writer);

// In a function that has a `writer` and returns nothing.
#define SW_HDF5_TRY(call)                                                                                              \
  do {                                                                                                                 \
    errno = 0;                                                                                                         \
    if ((call) < 0) {                                                                                                  \
      sw_hdf5_record_failure(writer);                                                                                  \
      return;                                                                                                          \
    }                                                                                                                  \
  } while (0)
