#include "app/output/hdf5_writer.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <setjmp.h>
#include <unistd.h>

void sw_hdf5_prepare_process(void) {
#if defined(OMPI_MAJOR_VERSION) && OMPI_MAJOR_VERSION == 4
  // Open MPI's own layer can lose data on a full disk, and after a kill leaves a semaphore that hangs the next run.
  setenv("OMPI_MCA_io", "romio321", 0);
#endif
  // At exit HDF5 would try again, collectively, to close a file that could not be written.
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

// HDF5 and MPI bury the system's reason in a long message, if they pass it on at all.
static PetscErrorCode give_up(const SwHdf5Writer *writer) {
  static const int usual[] = {ENOSPC, EDQUOT, EFBIG, EACCES, EROFS, EIO, ENOENT, ESTALE, EMFILE};
  const int last_error = errno;
  Reason reason = {"HDF5 gives no reason"};
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_innermost, &reason);
  unlink(sw_draft_path(writer->path.text).text);
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(usual); i++)
    if (strstr(reason.text, strerror(usual[i])) || (last_error == usual[i] && usual[i] != ENOENT))
      return sw_cannot_write(writer->path.text, strerror(usual[i]));
  return sw_cannot_write(writer->path.text, reason.text);
}

#define TRY(call)                                                                                                      \
  do {                                                                                                                 \
    errno = 0;                                                                                                         \
    if ((call) < 0) return give_up(writer);                                                                            \
  } while (0)

// MPI-IO takes what precedes a colon for the kind of file system, so such a file is opened from within its folder.
static hid_t create_file(const char *path, hid_t creation, hid_t access) {
  if (!strchr(path, ':')) return H5Fcreate(path, H5F_ACC_TRUNC, creation, access);
  SwPath folder;
  snprintf(folder.text, sizeof folder.text, "%s", path);
  const int here = open(".", O_PATH | O_CLOEXEC);
  if (here < 0) return H5I_INVALID_HID;
  hid_t file = H5I_INVALID_HID;
  if (!chdir(dirname(folder.text))) file = H5Fcreate(strrchr(path, '/') + 1, H5F_ACC_TRUNC, creation, access);
  if (fchdir(here)) file = H5I_INVALID_HID;
  close(here);
  return file;
}

PetscErrorCode sw_hdf5_create(MPI_Comm comm, const char *path, int format_version, SwHdf5Writer *writer) {
  enum { PAGE = 4096, LARGE = 1 << 20 };
  const SwPath draft = sw_draft_path(path);
  hid_t creation, access;
  *writer = (SwHdf5Writer){.comm = comm};
  snprintf(writer->path.text, sizeof writer->path.text, "%s", path);
  PetscCallMPI(MPI_Comm_rank(comm, &writer->rank));
  PetscCallMPI(MPI_Comm_size(comm, &writer->ranks));
  TRY(creation = H5Pcreate(H5P_FILE_CREATE));
  TRY(H5Pset_obj_track_times(creation, false)); // so that equal results are equal files
  TRY(access = H5Pcreate(H5P_FILE_ACCESS));
  TRY(writer->transfer = H5Pcreate(H5P_DATASET_XFER));
  TRY(H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18)); // the first format with checksums on metadata
  TRY(H5Pset_alignment(access, LARGE, PAGE));
#if H5_VERSION_GE(1, 12, 1) || (H5_VERS_MINOR == 10 && H5_VERS_RELEASE >= 7)
  TRY(H5Pset_file_locking(access, false, true)); // the folder has its own lock
#endif
  if (writer->ranks > 1) {
    TRY(H5Pset_fapl_mpio(access, comm, MPI_INFO_NULL));
    TRY(H5Pset_coll_metadata_write(access, true));
    TRY(H5Pset_dxpl_mpio(writer->transfer, H5FD_MPIO_COLLECTIVE));
  }
  TRY(writer->file = create_file(draft.text, creation, access));
  TRY(H5Pclose(creation));
  TRY(H5Pclose(access));
  return sw_hdf5_write_attribute(writer, "/", "format_version", H5T_NATIVE_INT, &format_version);
}

static jmp_buf way_out; // an MPI error handler can reach nothing but a global

static void leave_hdf5(MPI_File *file, int *code, ...) { longjmp(way_out, 1); }

// HDF5 writes its metadata last. If that fails on one rank, HDF5 carries on, and the ranks wait for each other in
// different calls for ever. So the rank leaves HDF5 at the first error, never to call on this file again.
static PetscErrorCode close_together(SwHdf5Writer *writer, bool durable) {
  MPI_Errhandler handler;
  void *file;
  TRY(H5Fget_vfd_handle(writer->file, H5P_DEFAULT, &file));
  PetscCallMPI(MPI_File_create_errhandler(leave_hdf5, &handler));
  PetscCallMPI(MPI_File_set_errhandler(*(MPI_File *)file, handler));
  PetscCallMPI(MPI_Errhandler_free(&handler));
  if (setjmp(way_out)) return give_up(writer);
  if (durable) TRY(H5Fflush(writer->file, H5F_SCOPE_GLOBAL)); // each machine syncs its own part
  TRY(H5Fclose(writer->file));
  // A rank that has failed never arrives, and so keeps the file from being published.
  PetscCallMPI(MPI_Barrier(writer->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_hdf5_finish(SwHdf5Writer *writer, bool durable) {
  TRY(H5Pclose(writer->transfer));
  if (writer->ranks > 1) PetscCall(close_together(writer, durable));
  else TRY(H5Fclose(writer->file));
  return writer->rank == 0 ? sw_file_publish(writer->path.text, durable) : PETSC_SUCCESS;
}

PetscErrorCode sw_hdf5_write_attribute(SwHdf5Writer *writer, const char *object, const char *name, hid_t type,
                                       const void *value) {
  hid_t owner, space, attribute;
  TRY(owner = H5Oopen(writer->file, object, H5P_DEFAULT));
  TRY(space = H5Screate(H5S_SCALAR));
  TRY(attribute = H5Acreate2(owner, name, type, space, H5P_DEFAULT, H5P_DEFAULT));
  TRY(H5Awrite(attribute, type, value));
  TRY(H5Aclose(attribute));
  TRY(H5Sclose(space));
  TRY(H5Oclose(owner));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_hdf5_add_dataset(SwHdf5Writer *writer, const char *name, hid_t type, const SwBlock *block,
                                   hid_t *dataset) {
  hid_t space, link, creation;
  TRY(space = H5Screate_simple(block->axes, block->shape, NULL));
  TRY(link = H5Pcreate(H5P_LINK_CREATE));
  TRY(H5Pset_char_encoding(link, H5T_CSET_UTF8));
  TRY(creation = H5Pcreate(H5P_DATASET_CREATE));
  TRY(H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER));
  TRY(H5Pset_obj_track_times(creation, false));
  TRY(*dataset = H5Dcreate2(writer->file, name, type, space, link, creation, H5P_DEFAULT));
  TRY(H5Pclose(creation));
  TRY(H5Pclose(link));
  TRY(H5Sclose(space));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_hdf5_fill(SwHdf5Writer *writer, hid_t dataset, hid_t type, const SwBlock *block, const void *values) {
  hid_t in_file, in_memory;
  TRY(in_file = H5Dget_space(dataset));
  TRY(in_memory = H5Screate_simple(block->axes, block->count, NULL));
  TRY(sw_block_size(block) ? H5Sselect_hyperslab(in_file, H5S_SELECT_SET, block->first, NULL, block->count, NULL)
                           : H5Sselect_none(in_file));
  if (H5Sget_simple_extent_npoints(in_file) > 0)
    TRY(H5Dwrite(dataset, type, in_memory, in_file, writer->transfer, values ? values : (const void *)""));
  TRY(H5Sclose(in_memory));
  TRY(H5Sclose(in_file));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_hdf5_close_dataset(SwHdf5Writer *writer, hid_t dataset) {
  TRY(H5Dclose(dataset));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_hdf5_write(SwHdf5Writer *writer, const char *name, hid_t type, const SwBlock *block,
                             const void *values) {
  hid_t dataset;
  PetscCall(sw_hdf5_add_dataset(writer, name, type, block, &dataset));
  PetscCall(sw_hdf5_fill(writer, dataset, type, block, values));
  return sw_hdf5_close_dataset(writer, dataset);
}
