#include "app/output/snapshot.h"

#include "app/output/dimension_scales.h"
#include "physics/basics/warning.h"
#include "physics/domain/measure.h"
#include "physics/system/solved_fields.h"

static PetscErrorCode write_coordinates(SwHdf5Writer *writer, const SwMesh *mesh, const SwBlock *grid) {
  for (int axis = 0; axis < grid->axes; axis++) {
    // Of the ranks that share a stretch of an axis, the first writes it.
    const int slot = grid->axes - 1 - axis;
    SwBlock line = {
        .axes = 1, .shape = {grid->shape[slot]}, .first = {grid->first[slot]}, .count = {grid->count[slot]}};
    for (int other = 0; other < grid->axes; other++)
      if (other != slot && grid->first[other] > 0) line.count[0] = 0;
    double *values;
    PetscCall(PetscMalloc1(line.count[0], &values));
    for (hsize_t i = 0; i < line.count[0]; i++)
      values[i] = sw_point_position(mesh, axis, (long long)(line.first[0] + i));
    PetscCall(sw_hdf5_write(writer, sw_axis_name(&mesh->grid, axis), H5T_NATIVE_DOUBLE, &line, values));
    PetscCall(PetscFree(values));
  }
  return PETSC_SUCCESS;
}

// A field may be called time. Then the time is only an attribute.
static PetscErrorCode name_axes(SwHdf5Writer *writer, const SwGrid *grid, double time) {
  const int axes = grid->dimension;
  const char *scales[3], *scalar = NULL;
  const bool has_room = sw_hdf5_writes_metadata(writer) && !H5Lexists(writer->root, "time", H5P_DEFAULT);
  for (int axis = 0; axis < axes; axis++) scales[axes - 1 - axis] = sw_axis_name(grid, axis);
  if (has_room) sw_hdf5_write_number(writer, scalar = "time", time);
  return sw_hdf5_name_all_axes(writer, axes, scales, scalar);
}

static PetscErrorCode write_derived(SwHdf5Writer *writer, const SwSavedFields *saved, const SwBlock *block, Vec state) {
  for (int n = 0; n < saved->derived_count; n++) {
    double *values;
    PetscCall(PetscMalloc1(sw_block_size(block), &values));
    PetscCall(sw_system_derive(saved->system, saved->derived[n], state, values));
    PetscCall(sw_hdf5_write(writer, saved->names[saved->count + n], H5T_NATIVE_DOUBLE, block, values));
    PetscCall(PetscFree(values));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode write_inside(SwHdf5Writer *writer, const SwMesh *mesh, const SwBlock *block) {
  const SwBox box = sw_mesh_block(mesh);
  unsigned char *inside;
  size_t n = 0;
  PetscCall(PetscMalloc1(sw_block_size(block), &inside));
  for (ptrdiff_t k = box.low[2]; k < box.high[2]; k++)
    for (ptrdiff_t j = box.low[1]; j < box.high[1]; j++)
      for (ptrdiff_t i = box.low[0]; i < box.high[0]; i++) inside[n++] = sw_is_inside(mesh->domain, i, j, k);
  PetscCall(sw_hdf5_write(writer, "inside", H5T_NATIVE_UCHAR, block, inside));
  return PetscFree(inside);
}

// Its components' datasets, with spaces between them.
static PetscErrorCode name_velocity(SwHdf5Writer *writer, const char *const names[3]) {
  char text[3 * (4 * SW_LONGEST_NAME + 1)];
  if (!*names) return PETSC_SUCCESS;
  snprintf(text, sizeof text, "%s %s%s%s", names[0], names[1], names[2] ? " " : "", names[2] ? names[2] : "");
  const hid_t type = H5Tcopy(H5T_C_S1);
  H5Tset_size(type, strlen(text));
  H5Tset_strpad(type, H5T_STR_NULLPAD);
  H5Tset_cset(type, H5T_CSET_UTF8);
  PetscCall(sw_hdf5_write_attribute(writer, "/", "velocity", type, text));
  H5Tclose(type);
  return PETSC_SUCCESS;
}

static PetscErrorCode write_velocity(SwHdf5Writer *writer, const SwSavedFields *saved, SwBlock block,
                                     const double *entries) {
  const size_t points = sw_block_size(&block);
  double *vectors;
  if (!*saved->velocity) return PETSC_SUCCESS;
  PetscCall(PetscCalloc1(3 * points, &vectors));
  for (int axis = 0; axis < block.axes; axis++) {
    int column = 0;
    while (strcmp(saved->names[column], saved->velocity[axis]) != 0) column++;
    for (size_t i = 0; i < points; i++) vectors[3 * i + axis] = entries[i * saved->count + column];
  }
  block.shape[block.axes - 1] *= 3, block.first[block.axes - 1] *= 3, block.count[block.axes - 1] *= 3;
  PetscCall(sw_hdf5_write(writer, SW_VELOCITY_DATASET, H5T_NATIVE_DOUBLE, &block, vectors));
  return PetscFree(vectors);
}

PetscErrorCode sw_snapshot_write(const SwSavedFields *saved, const char *path, double time, double shown_time,
                                 PetscInt64 step, Vec state) {
  const SwSystem *system = saved->system;
  SwHdf5Writer writer;
  SwBlock block;
  const double *entries;
  Vec values, all;
  PetscCall(sw_saved_values(saved, time, state, &values));
  PetscCall(sw_blank_outside(sw_system_mesh(system), values, &all));
  PetscCall(VecDestroy(&values));
  const char *failure = sw_constraints_failure(sw_system_constraints(system), NULL);
  if (failure) sw_warn("unsolved_field", "%s. It is stored as NaN.", failure);
  PetscCall(sw_block_of_grid(sw_system_dm(system), &block));
  PetscCall(sw_hdf5_create(sw_system_comm(system), path, SW_SNAPSHOT_FORMAT, &writer));
  PetscCall(sw_hdf5_write_attribute(&writer, "/", "time", H5T_NATIVE_DOUBLE, &shown_time));
  PetscCall(sw_hdf5_write_attribute(&writer, "/", "step", H5T_NATIVE_INT64, &step));
  PetscCall(name_velocity(&writer, saved->velocity));
  PetscCall(write_coordinates(&writer, sw_system_mesh(system), &block));
  PetscCall(VecGetArrayRead(all, &entries));
  if (saved->count) PetscCall(sw_hdf5_write_fields(&writer, saved->count, saved->names, &block, entries));
  PetscCall(write_derived(&writer, saved, &block, state));
  if (sw_system_mesh(system)->domain) PetscCall(write_inside(&writer, sw_system_mesh(system), &block));
  PetscCall(name_axes(&writer, &sw_system_mesh(system)->grid, shown_time));
  PetscCall(write_velocity(&writer, saved, block, entries));
  PetscCall(VecRestoreArrayRead(all, &entries));
  PetscCall(VecDestroy(&all));
  return sw_hdf5_finish(&writer, false);
}
