#include "app/output/checkpoint.h"

#include "app/hdf5/hdf5_reader.h"
#include "app/output/log_event.h"

static PetscErrorCode refuse_damaged(const SwCheckpoint *checkpoint, const char *name, const char *fault) {
  return sw_refuse((SwPlace){.source = checkpoint->path.text},
                   "the checkpoint is damaged: '%s' %s. Restore a copy of it, or start a new run with the last "
                   "snapshot as its initial data.",
                   name, fault);
}

// Of one entry and its place. This is the mixing function of SplitMix64 (Steele, Lea and Flood, 2014).
static uint64_t hash_entry(uint64_t bits, uint64_t index) {
  uint64_t mixed = bits + (index + 1) * 0x9e3779b97f4a7c15U;
  mixed = (mixed ^ (mixed >> 30)) * 0xbf58476d1ce4e5b9U;
  mixed = (mixed ^ (mixed >> 27)) * 0x94d049bb133111ebU;
  return mixed ^ (mixed >> 31);
}

// A sum over entries of 8 bytes, so that it does not depend on how the ranks share them.
static PetscErrorCode checksum(MPI_Comm comm, const SwBlock *block, const char *values, uint64_t *result) {
  const size_t run = sw_block_run_length(block);
  uint64_t sum = 0;
  for (size_t done = 0; done < sw_block_size(block); done += run) {
    const uint64_t index = sw_block_global_index(block, done);
    for (size_t i = 0; i < run; i++) {
      uint64_t bits;
      memcpy(&bits, values + (done + i) * sizeof bits, sizeof bits);
      sum += hash_entry(bits, index + i);
    }
  }
  PetscCallMPI(MPI_Allreduce(&sum, result, 1, MPI_UINT64_T, MPI_SUM, comm));
  return PETSC_SUCCESS;
}

static PetscErrorCode save(SwCheckpoint *checkpoint, const char *name, hid_t type, const SwBlock *block,
                           const void *values) {
  uint64_t sum;
  PetscCall(checksum(checkpoint->comm, block, values, &sum));
  PetscCall(sw_hdf5_write(&checkpoint->writer, name, type, block, values));
  return sw_hdf5_write_attribute(&checkpoint->writer, name, "checksum", H5T_NATIVE_UINT64, &sum);
}

static PetscErrorCode restore(SwCheckpoint *checkpoint, const char *name, hid_t type, const SwBlock *block,
                              void *values) {
  const SwDatasetInfo info = sw_hdf5_describe(checkpoint->source, name);
  uint64_t stored = 0, sum;
  bool found = info.exists && sw_hdf5_read_attribute(checkpoint->source, name, "checksum", H5T_NATIVE_UINT64, &stored);
  PetscCall(sw_holds_everywhere(checkpoint->comm, &found));
  if (!found) return refuse_damaged(checkpoint, name, "is missing or unreadable");
  if (!sw_hdf5_has_shape(&info, block))
    return sw_refuse((SwPlace){.source = checkpoint->path.text},
                     "the checkpoint does not fit the case: '%s' has the shape %s, not %s. Undo any change to "
                     "case.yaml.",
                     name, sw_shape_text(info.axes, info.shape).text, sw_shape_text(block->axes, block->shape).text);
  bool read = sw_hdf5_read(checkpoint->source, name, type, block, values);
  PetscCall(sw_holds_everywhere(checkpoint->comm, &read));
  if (!read) return refuse_damaged(checkpoint, name, "cannot be read");
  PetscCall(checksum(checkpoint->comm, block, values, &sum));
  return sum == stored ? PETSC_SUCCESS : refuse_damaged(checkpoint, name, "does not match its checksum");
}

// Numbers that every rank has go through rank 0.
static PetscErrorCode transfer_list(SwCheckpoint *checkpoint, const char *name, hid_t type, size_t count,
                                    void *values) {
  PetscMPIInt rank;
  PetscCallMPI(MPI_Comm_rank(checkpoint->comm, &rank));
  const SwBlock block = sw_block_of_list(count, rank == 0);
  if (!checkpoint->archive.restoring) return save(checkpoint, name, type, &block, values);
  PetscCall(restore(checkpoint, name, type, &block, values));
  PetscCallMPI(MPI_Bcast(values, (int)(count * H5Tget_size(type)), MPI_BYTE, 0, checkpoint->comm));
  return PETSC_SUCCESS;
}

static PetscErrorCode transfer_reals(SwArchive *archive, const char *name, PetscInt count, PetscReal *values) {
  return transfer_list(archive->context, name, H5T_NATIVE_DOUBLE, (size_t)count, values);
}

static PetscErrorCode transfer_integers(SwArchive *archive, const char *name, PetscInt count, PetscInt64 *values) {
  return transfer_list(archive->context, name, H5T_NATIVE_INT64, (size_t)count, values);
}

// The fields stay interleaved, as the last axis, so that the vector's own array is written.
static PetscErrorCode transfer_vector(SwArchive *archive, const char *name, Vec vector) {
  SwCheckpoint *checkpoint = archive->context;
  const SwSystem *system = checkpoint->system;
  SwBlock block = sw_block_of_list((size_t)sw_system_facts(system)->members, sw_system_mesh(system)->count[0] > 0);
  if (sw_system_dm(system)) PetscCall(sw_block_of_grid(sw_system_dm(system), &block));
  PetscInt fields = sw_system_facts(system)->field_count, size;
  const long long *points = sw_system_mesh(system)->grid.points;
  PetscCall(VecGetSize(vector, &size));
  if (sw_system_dm(system)) fields = (PetscInt)(size / (points[0] * points[1] * points[2]));
  block.shape[block.axes] = block.count[block.axes] = (hsize_t)fields;
  block.axes++;
  if (archive->restoring) {
    PetscScalar *entries;
    PetscCall(VecGetArray(vector, &entries));
    const PetscErrorCode code = restore(checkpoint, name, H5T_NATIVE_DOUBLE, &block, entries);
    PetscCall(VecRestoreArray(vector, &entries));
    return code;
  }
  const PetscScalar *entries;
  PetscCall(VecGetArrayRead(vector, &entries));
  PetscCall(save(checkpoint, name, H5T_NATIVE_DOUBLE, &block, entries));
  return VecRestoreArrayRead(vector, &entries);
}

static PetscErrorCode transfer_local(SwArchive *archive, const char *name, PetscInt count, PetscReal *values) {
  SwCheckpoint *checkpoint = archive->context;
  uint64_t mine = (uint64_t)count, through_mine, total;
  PetscCallMPI(MPI_Scan(&mine, &through_mine, 1, MPI_UINT64_T, MPI_SUM, checkpoint->comm));
  PetscCallMPI(MPI_Allreduce(&mine, &total, 1, MPI_UINT64_T, MPI_SUM, checkpoint->comm));
  const SwBlock block = {.axes = 1, .shape = {total}, .first = {through_mine - mine}, .count = {mine}};
  return archive->restoring ? restore(checkpoint, name, H5T_NATIVE_DOUBLE, &block, values)
                            : save(checkpoint, name, H5T_NATIVE_DOUBLE, &block, values);
}

static void initialise(MPI_Comm comm, const char *folder, bool restoring, SwCheckpoint *checkpoint) {
  *checkpoint =
      (SwCheckpoint){.format = SW_CHECKPOINT_FORMAT, .comm = comm, .path = sw_path(folder, SW_CHECKPOINT_NAME)};
  checkpoint->archive = (SwArchive){.context = checkpoint,
                                    .restoring = restoring,
                                    .reals = transfer_reals,
                                    .integers = transfer_integers,
                                    .vector = transfer_vector,
                                    .local = transfer_local};
}

static PetscErrorCode transfer_layout(SwCheckpoint *checkpoint) {
  PetscMPIInt ranks;
  PetscCallMPI(MPI_Comm_size(checkpoint->comm, &ranks));
  PetscInt64 saved_on = ranks;
  PetscCall(transfer_integers(&checkpoint->archive, "ranks", 1, &saved_on));
  checkpoint->archive.same_layout = saved_on == ranks;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_checkpoint_create(const char *folder, const SwSystem *system, double time, PetscInt64 step,
                                    SwCheckpoint *checkpoint) {
  initialise(sw_system_comm(system), folder, false, checkpoint);
  checkpoint->system = system;
  PetscCall(sw_output_event(&checkpoint->event));
  PetscCall(PetscLogEventBegin(checkpoint->event, 0, 0, 0, 0));
  PetscCall(sw_hdf5_create(sw_system_comm(system), checkpoint->path.text, SW_CHECKPOINT_FORMAT, &checkpoint->writer));
  PetscCall(sw_hdf5_write_attribute(&checkpoint->writer, "/", "time", H5T_NATIVE_DOUBLE, &time));
  PetscCall(sw_hdf5_write_attribute(&checkpoint->writer, "/", "step", H5T_NATIVE_INT64, &step));
  return transfer_layout(checkpoint);
}

PetscErrorCode sw_checkpoint_commit(SwCheckpoint *checkpoint) {
  PetscCall(sw_hdf5_finish(&checkpoint->writer, true));
  return PetscLogEventEnd(checkpoint->event, 0, 0, 0, 0);
}

PetscErrorCode sw_checkpoint_open(MPI_Comm comm, const char *folder, SwCheckpoint *checkpoint) {
  const char *reason;
  int version = 0;
  initialise(comm, folder, true, checkpoint);
  checkpoint->source = sw_hdf5_open(checkpoint->path.text, &reason);
  bool opened = checkpoint->source >= 0;
  bool marked = opened && sw_hdf5_read_attribute(checkpoint->source, "/", "format_version", H5T_NATIVE_INT, &version);
  PetscCall(sw_holds_everywhere(comm, &opened));
  PetscCall(sw_holds_everywhere(comm, &marked));
  const SwPlace place = {.source = checkpoint->path.text};
  if (!opened)
    return sw_refuse(place,
                     "the checkpoint cannot be read: %s. If it is damaged, restore a copy, or start a new run with the "
                     "last snapshot as its initial data.",
                     reason ? reason : "not every rank can open it");
  if (!marked) return refuse_damaged(checkpoint, "format_version", "is missing or unreadable");
  if (version > SW_CHECKPOINT_FORMAT)
    return sw_refuse(place, "the checkpoint has format version %d, and this stepwell reads up to %d. Use a newer one.",
                     version, SW_CHECKPOINT_FORMAT);
  checkpoint->format = version;
  return transfer_layout(checkpoint);
}

PetscErrorCode sw_checkpoint_fingerprint(SwCheckpoint *checkpoint, uint64_t *fingerprint) {
  if (checkpoint->format == 1) return PETSC_SUCCESS;
  return transfer_list(checkpoint, "case_fingerprint", H5T_NATIVE_UINT64, 1, fingerprint);
}

void sw_checkpoint_close(SwCheckpoint *checkpoint) {
  if (checkpoint->source > 0) H5Fclose(checkpoint->source);
  checkpoint->source = 0;
}
