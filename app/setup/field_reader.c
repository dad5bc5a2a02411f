#include "app/setup/field_reader.h"

#include "app/hdf5/formats.h"
#include "app/hdf5/hdf5_reader.h"
#include "physics/basics/axes.h"
#include "physics/basics/nearest.h"

#include <petscdmda.h>

// What keeps a field from being read; empty if nothing does.
typedef struct {
  char text[1024];
} Obstacle;

static void name_missing_dataset(hid_t file, const char *dataset, Obstacle *obstacle) {
  enum { MOST_NAMES = 12, NAME_SIZE = 64 };
  char names[MOST_NAMES][NAME_SIZE], list[MOST_NAMES * (NAME_SIZE + 2)] = "";
  SwNearest nearest = {.wrong = dataset};
  for (hsize_t i = 0; i < MOST_NAMES; i++) {
    if (H5Lget_name_by_idx(file, "/", H5_INDEX_NAME, H5_ITER_INC, i, names[i], NAME_SIZE, H5P_DEFAULT) < 0) break;
    sw_nearest_offer(&nearest, names[i]);
    snprintf(list + strlen(list), sizeof list - strlen(list), "%s%.63s", i ? ", " : "", names[i]);
  }
  snprintf(obstacle->text, sizeof obstacle->text, "it has no such dataset, but %s.%s", *list ? list : "is empty",
           sw_nearest_hint(&nearest));
}

// Other programs' files may have an attribute of the same name, so only a snapshot's is minded.
static bool is_newer_snapshot(hid_t file) {
  int version, step;
  return sw_hdf5_read_attribute(file, "/", "format_version", H5T_NATIVE_INT, &version) &&
         sw_hdf5_read_attribute(file, "/", "step", H5T_NATIVE_INT, &step) && version > SW_SNAPSHOT_FORMAT;
}

static void read_block(hid_t file, const char *dataset, const SwBlock *block, double *values, Obstacle *obstacle) {
  static const char *const orders[] = {"(nx)", "(ny, nx)", "(nz, ny, nx)"};
  const SwDatasetInfo info = sw_hdf5_describe(file, dataset);
  const size_t size = sizeof obstacle->text;
  if (is_newer_snapshot(file)) snprintf(obstacle->text, size, "a newer stepwell wrote it. Use that one.");
  else if (!info.exists) name_missing_dataset(file, dataset, obstacle);
  else if (!info.numeric) snprintf(obstacle->text, size, "the dataset does not hold real numbers.");
  else if (!sw_hdf5_has_shape(&info, block))
    snprintf(obstacle->text, size, "its shape is %s, and the grid needs %s = %s.",
             sw_shape_text(info.axes, info.shape).text, orders[block->axes - 1],
             sw_shape_text(block->axes, block->shape).text);
  else if (!sw_hdf5_read(file, dataset, H5T_NATIVE_DOUBLE, block, values))
    snprintf(obstacle->text, size, "the dataset is damaged, or compressed in a way that this HDF5 cannot undo.");
}

// Gives every rank the obstacle of the first rank that has one.
static PetscErrorCode share(MPI_Comm comm, Obstacle *obstacle) {
  PetscMPIInt rank, ranks, first;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  first = *obstacle->text ? rank : ranks;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm));
  if (first < ranks) PetscCallMPI(MPI_Bcast(obstacle->text, sizeof obstacle->text, MPI_CHAR, first, comm));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_read_block(MPI_Comm comm, SwText path, const char *dataset, const SwBlock *block, double *values) {
  Obstacle obstacle = {""};
  const char *reason;
  const hid_t file = sw_hdf5_open(path.text, &reason);
  if (file < 0) snprintf(obstacle.text, sizeof obstacle.text, "%s.", reason);
  else {
    read_block(file, dataset, block, values, &obstacle);
    H5Fclose(file);
  }
  PetscCall(share(comm, &obstacle));
  return *obstacle.text ? sw_refuse(path.place, "cannot read '%s' from '%s': %s", dataset, path.text, obstacle.text)
                        : PETSC_SUCCESS;
}

PetscErrorCode sw_read_field(SwPlace place, const char *path, const char *dataset, DM grid, int field, Vec state) {
  SwBlock block;
  double *values, *entries;
  PetscInt fields;
  PetscCall(sw_block_of_grid(grid, &block));
  const size_t count = sw_block_size(&block);
  PetscCall(PetscCalloc1(count, &values));
  const PetscErrorCode refusal =
      sw_read_block(PetscObjectComm((PetscObject)grid), (SwText){path, place}, dataset, &block, values);
  PetscCall(DMDAGetDof(grid, &fields));
  PetscCall(VecGetArray(state, &entries));
  for (size_t i = 0; i < count; i++) entries[i * (size_t)fields + (size_t)field] = values[i];
  PetscCall(VecRestoreArray(state, &entries));
  PetscCall(PetscFree(values));
  return refusal;
}

bool sw_is_snapshot_of_flow(const char *path) {
  const char *reason;
  const hid_t file = sw_hdf5_open(path, &reason);
  if (file < 0) return false;
  const bool is_one = H5Aexists(file, "format_version") > 0 && H5Aexists(file, "velocity") > 0;
  H5Fclose(file);
  return is_one;
}

// To a tenth of each spacing.
static bool is_spaced_alike(const SwMesh *mesh, int axis, const double *x) {
  const long long last = mesh->grid.points[axis] - 1;
  const double first = sw_point_position(mesh, axis, 0);
  const double scale = (sw_point_position(mesh, axis, last) - first) / (x[last] - x[0]);
  for (long long i = 1; i < last; i++) {
    const double own = sw_point_position(mesh, axis, i);
    if (fabs(first + scale * (x[i] - x[0]) - own) > 0.1 * (own - sw_point_position(mesh, axis, i - 1))) return false;
  }
  return true;
}

PetscErrorCode sw_find_other_spacing(const char *path, const SwMesh *mesh, int *found) {
  const char *reason;
  const hid_t file = sw_hdf5_open(path, &reason);
  *found = -1;
  if (file < 0) return PETSC_SUCCESS;
  for (int axis = mesh->grid.dimension - 1; axis >= 0; axis--) {
    const char *name = sw_axis_name(&mesh->grid, axis);
    const SwBlock block = sw_block_of_list((size_t)mesh->grid.points[axis], true);
    const SwDatasetInfo info = sw_hdf5_describe(file, name);
    double *x;
    if (!info.exists || !info.numeric || !sw_hdf5_has_shape(&info, &block)) continue;
    PetscCall(PetscMalloc1(sw_block_size(&block), &x));
    if (sw_hdf5_read(file, name, H5T_NATIVE_DOUBLE, &block, x) && !is_spaced_alike(mesh, axis, x)) *found = axis;
    PetscCall(PetscFree(x));
  }
  H5Fclose(file);
  return PETSC_SUCCESS;
}
