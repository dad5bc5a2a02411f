#include "app/hdf5/hdf5_reader.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

hid_t sw_hdf5_open(const char *path, const char **reason) {
  struct stat status;
  *reason = stat(path, &status) || access(path, R_OK) ? strerror(errno) : NULL;
  if (!*reason && !S_ISREG(status.st_mode)) *reason = "it is not a file";
  if (*reason) return H5I_INVALID_HID;
  H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  const hid_t access_list = H5Pcreate(H5P_FILE_ACCESS);
#if H5_VERSION_GE(1, 12, 1) || (H5_VERS_MINOR == 10 && H5_VERS_RELEASE >= 7)
  H5Pset_file_locking(access_list, false, true); // parallel file systems often have no locks
#endif
  const hid_t file = H5Fopen(path, H5F_ACC_RDONLY, access_list);
  H5Pclose(access_list);
  if (file < 0) *reason = H5Fis_hdf5(path) > 0 ? "it is damaged or cut short" : "it is not an HDF5 file";
  return file;
}

bool sw_hdf5_read_attribute(hid_t file, const char *object, const char *name, hid_t type, void *value) {
  const hid_t attribute = H5Aopen_by_name(file, object, name, H5P_DEFAULT, H5P_DEFAULT);
  if (attribute < 0) return false;
  const hid_t space = H5Aget_space(attribute);
  const bool read = H5Sget_simple_extent_npoints(space) == 1 && H5Aread(attribute, type, value) >= 0;
  H5Sclose(space);
  H5Aclose(attribute);
  return read;
}

SwDatasetInfo sw_hdf5_describe(hid_t file, const char *name) {
  SwDatasetInfo info = {0};
  const hid_t dataset = H5Dopen2(file, name, H5P_DEFAULT);
  if (dataset < 0) return info;
  const hid_t space = H5Dget_space(dataset), type = H5Dget_type(dataset);
  info.axes = H5Sget_simple_extent_dims(space, info.shape, NULL);
  info.exists = info.axes >= 0;
  info.numeric = H5Tget_class(type) == H5T_FLOAT || H5Tget_class(type) == H5T_INTEGER;
  H5Tclose(type);
  H5Sclose(space);
  H5Dclose(dataset);
  return info;
}

bool sw_hdf5_has_shape(const SwDatasetInfo *dataset, const SwBlock *block) {
  return dataset->exists && dataset->axes == block->axes &&
         !memcmp(dataset->shape, block->shape, (size_t)block->axes * sizeof *block->shape);
}

bool sw_hdf5_read(hid_t file, const char *name, hid_t type, const SwBlock *block, void *values) {
  if (!sw_block_size(block)) return true;
  const hid_t dataset = H5Dopen2(file, name, H5P_DEFAULT);
  if (dataset < 0) return false;
  const hid_t in_file = H5Dget_space(dataset), in_memory = H5Screate_simple(block->axes, block->count, NULL);
  const bool read = H5Sget_simple_extent_ndims(in_file) == block->axes &&
                    H5Sselect_hyperslab(in_file, H5S_SELECT_SET, block->first, NULL, block->count, NULL) >= 0 &&
                    H5Dread(dataset, type, in_memory, in_file, H5P_DEFAULT, values) >= 0;
  H5Sclose(in_memory);
  H5Sclose(in_file);
  H5Dclose(dataset);
  return read;
}

PetscErrorCode sw_holds_everywhere(MPI_Comm comm, bool *holds) {
  int all = *holds;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &all, 1, MPI_INT, MPI_MIN, comm));
  *holds = all;
  return PETSC_SUCCESS;
}
