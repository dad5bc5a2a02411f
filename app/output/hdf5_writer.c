#include "app/output/hdf5_writer.h"

#include "app/output/two_phase.h"

#include <errno.h>

void sw_hdf5_prepare_process(void) {
  // At exit HDF5 would try again to close a file that could not be written, and may crash in that.
  H5dont_atexit();
  H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
}

typedef struct {
  char text[512];
} Reason;

static herr_t keep_innermost(unsigned depth, const H5E_error2_t *error, void *context) {
  Reason *reason = context;
  if (depth == 0) snprintf(reason->text, sizeof reason->text, "%s", error->desc);
  return 0;
}

// HDF5 buries the system's reason in a long message, if it passes it on at all.
void sw_hdf5_record_failure(SwHdf5Writer *writer) {
  static const int usual[] = {ENOSPC, EDQUOT, EFBIG, EACCES, EROFS, EIO, ENOENT, ESTALE, EMFILE};
  const int last_error = errno;
  Reason reason = {"HDF5 gives no reason"};
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_innermost, &reason);
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(usual); i++)
    if (strstr(reason.text, strerror(usual[i])) || (last_error == usual[i] && usual[i] != ENOENT))
      sw_shared_file_fail(&writer->file, strerror(usual[i]));
  sw_shared_file_fail(&writer->file, reason.text);
}

static void create_file(SwHdf5Writer *writer) {
  hid_t creation, access;
  SW_HDF5_TRY(creation = H5Pcreate(H5P_FILE_CREATE));
  SW_HDF5_TRY(H5Pset_obj_track_times(creation, false)); // so that equal results are equal files
  SW_HDF5_TRY(access = H5Pcreate(H5P_FILE_ACCESS));
  SW_HDF5_TRY(H5Pset_fapl_sec2(access)); // whatever HDF5_DRIVER says: an address must be an offset in this one file
  SW_HDF5_TRY(
      H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18)); // the first format with checksums on metadata
  SW_HDF5_TRY(H5Pset_alignment(access, SW_LARGE_ARRAY_BYTES, SW_PAGE_BYTES));
#if H5_VERSION_GE(1, 12, 1) || (H5_VERS_MINOR == 10 && H5_VERS_RELEASE >= 7)
  SW_HDF5_TRY(H5Pset_file_locking(access, false, true)); // the folder has its own lock
#endif
  SW_HDF5_TRY(writer->root = H5Fcreate(sw_temporary_path(writer->file.path.text).text, H5F_ACC_EXCL, creation, access));
  SW_HDF5_TRY(H5Pclose(creation));
  SW_HDF5_TRY(H5Pclose(access));
}

PetscErrorCode sw_hdf5_create(MPI_Comm comm, const char *path, int format_version, SwHdf5Writer *writer) {
  writer->root = H5I_INVALID_HID;
  PetscCall(sw_shared_file_begin(comm, path, &writer->file));
  if (sw_hdf5_writes_metadata(writer)) create_file(writer);
  return sw_hdf5_write_attribute(writer, "/", "format_version", H5T_NATIVE_INT, &format_version);
}

PetscErrorCode sw_hdf5_finish(SwHdf5Writer *writer, bool durable) {
  errno = 0;
  if (writer->root >= 0 && H5Fclose(writer->root) < 0) sw_hdf5_record_failure(writer);
  return sw_shared_file_publish(&writer->file, durable);
}

static void add_attribute(SwHdf5Writer *writer, const char *object, const char *name, hid_t type, const void *value) {
  hid_t owner, space, attribute;
  SW_HDF5_TRY(owner = H5Oopen(writer->root, object, H5P_DEFAULT));
  SW_HDF5_TRY(space = H5Screate(H5S_SCALAR));
  SW_HDF5_TRY(attribute = H5Acreate2(owner, name, type, space, H5P_DEFAULT, H5P_DEFAULT));
  SW_HDF5_TRY(H5Awrite(attribute, type, value));
  SW_HDF5_TRY(H5Aclose(attribute));
  SW_HDF5_TRY(H5Sclose(space));
  SW_HDF5_TRY(H5Oclose(owner));
}

PetscErrorCode sw_hdf5_write_attribute(SwHdf5Writer *writer, const char *object, const char *name, hid_t type,
                                       const void *value) {
  if (sw_hdf5_writes_metadata(writer)) add_attribute(writer, object, name, type, value);
  return PETSC_SUCCESS;
}

// Space that is allocated early and never filled has an address at once, and HDF5 writes nothing to it.
static void allocate_dataset(SwHdf5Writer *writer, const char *name, hid_t type, const SwBlock *block,
                             int64_t *address) {
  hid_t space, link, creation, dataset;
  SW_HDF5_TRY(space = H5Screate_simple(block->axes, block->shape, NULL));
  SW_HDF5_TRY(link = H5Pcreate(H5P_LINK_CREATE));
  SW_HDF5_TRY(H5Pset_char_encoding(link, H5T_CSET_UTF8));
  SW_HDF5_TRY(creation = H5Pcreate(H5P_DATASET_CREATE));
  SW_HDF5_TRY(H5Pset_layout(creation, H5D_CONTIGUOUS));
  SW_HDF5_TRY(H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY));
  SW_HDF5_TRY(H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER));
  SW_HDF5_TRY(H5Pset_obj_track_times(creation, false));
  SW_HDF5_TRY(dataset = H5Dcreate2(writer->root, name, type, space, link, creation, H5P_DEFAULT));
  if (sw_block_global_size(block)) SW_HDF5_TRY(*address = (int64_t)H5Dget_offset(dataset)); // HADDR_UNDEF is -1
  SW_HDF5_TRY(H5Dclose(dataset));
  SW_HDF5_TRY(H5Pclose(creation));
  SW_HDF5_TRY(H5Pclose(link));
  SW_HDF5_TRY(H5Sclose(space));
}

PetscErrorCode sw_hdf5_add_dataset(SwHdf5Writer *writer, const char *name, hid_t type, const SwBlock *block,
                                   off_t *offset) {
  int64_t address = -1;
  if (sw_hdf5_writes_metadata(writer)) allocate_dataset(writer, name, type, block, &address);
  PetscCallMPI(MPI_Bcast(&address, 1, MPI_INT64_T, 0, writer->file.comm));
  *offset = (off_t)address;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_hdf5_write(SwHdf5Writer *writer, const char *name, hid_t type, const SwBlock *block,
                             const void *values) {
  off_t offset;
  PetscCall(sw_hdf5_add_dataset(writer, name, type, block, &offset));
  return offset < 0 ? PETSC_SUCCESS : sw_two_phase_write(&writer->file, block, 1, &offset, values);
}

PetscErrorCode sw_hdf5_write_fields(SwHdf5Writer *writer, int fields, const char *const names[], const SwBlock *block,
                                    const double *entries) {
  off_t *offsets;
  bool allocated = true;
  PetscCall(PetscMalloc1(fields, &offsets));
  for (int field = 0; field < fields; field++) {
    PetscCall(sw_hdf5_add_dataset(writer, names[field], H5T_NATIVE_DOUBLE, block, &offsets[field]));
    allocated &= offsets[field] >= 0;
  }
  if (allocated) PetscCall(sw_two_phase_write(&writer->file, block, (size_t)fields, offsets, entries));
  return PetscFree(offsets);
}

void sw_hdf5_write_number(SwHdf5Writer *writer, const char *name, double value) {
  int64_t address = -1;
  allocate_dataset(writer, name, H5T_NATIVE_DOUBLE, &(SwBlock){0}, &address);
  if (address >= 0) sw_shared_file_write(&writer->file, (off_t)address, &value, sizeof value);
}
