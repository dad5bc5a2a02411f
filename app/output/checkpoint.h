// checkpoint.h5, as an archive: a dataset for each name, with a checksum. All functions are collective.
#pragma once
#include "app/output/hdf5_writer.h"
#include "physics/system/system.h"
#include "schemes/archive.h"

#define SW_CHECKPOINT_FORMAT 2
#define SW_CHECKPOINT_NAME "checkpoint.h5"

// It must stay where it is while it is open.
typedef struct {
  SwArchive archive;
  int format;
  MPI_Comm comm;
  const SwSystem *system; // whose vectors the archive takes
  SwHdf5Writer writer;
  PetscLogEvent event;
  SwPath path;
  hid_t source;
} SwCheckpoint;

// Begins a new checkpoint. The last one stands until the new one is on disk.
PetscErrorCode sw_checkpoint_create(const char *folder, const SwSystem *system, double time, PetscInt64 step,
                                    SwCheckpoint *checkpoint);
PetscErrorCode sw_checkpoint_commit(SwCheckpoint *checkpoint);

// Refuses a file that is damaged or of a newer format, here or when the damaged part is restored. Set `system` before
// restoring a vector.
PetscErrorCode sw_checkpoint_open(MPI_Comm comm, const char *folder, SwCheckpoint *checkpoint);
// Stores the fingerprint of the run's case; or reads it, unless the checkpoint is of format 1, which has none.
PetscErrorCode sw_checkpoint_fingerprint(SwCheckpoint *checkpoint, uint64_t *fingerprint);
// Does nothing to a zeroed or closed checkpoint. Not collective.
void sw_checkpoint_close(SwCheckpoint *checkpoint);
