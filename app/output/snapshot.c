#include "app/output/snapshot.h"

#include "app/output/hdf5_writer.h"

static PetscErrorCode write_coordinates(SwHdf5Writer *writer, const SwMesh *mesh, const SwBlock *grid) {
  static const char *const names[] = {"x", "y", "z"};
  for (int axis = 0; axis < grid->axes; axis++) {
    // Of the ranks that share a stretch of an axis, the first writes it.
    const int slot = grid->axes - 1 - axis;
    SwBlock line = {
        .axes = 1, .shape = {grid->shape[slot]}, .first = {grid->first[slot]}, .count = {grid->count[slot]}};
    for (int other = 0; other < grid->axes; other++)
      if (other != slot && grid->first[other] > 0) line.count[0] = 0;
    double *values;
    PetscCall(PetscMalloc1(line.count[0], &values));
    for (hsize_t i = 0; i < line.count[0]; i++) values[i] = sw_coordinate(mesh, axis, (long long)(line.first[0] + i));
    PetscCall(sw_hdf5_write(writer, names[axis], H5T_NATIVE_DOUBLE, &line, values));
    PetscCall(PetscFree(values));
  }
  return PETSC_SUCCESS;
}

static inline void pick_apart(size_t fields, size_t points, const double *restrict entries, double *restrict values) {
  for (size_t i = 0; i < points; i++)
    for (size_t field = 0; field < fields; field++) values[field * points + i] = entries[i * fields + field];
}

// The usual counts are spelt out, so that the compiler turns them into vector shuffles.
static void separate_fields(size_t fields, size_t points, const double *entries, double *values) {
  if (fields == 2) pick_apart(2, points, entries, values);
  else if (fields == 3) pick_apart(3, points, entries, values);
  else pick_apart(fields, points, entries, values);
}

// The state's fields are interleaved. They are taken apart a few layers at a time, which stay in cache until written.
static PetscErrorCode write_interleaved(SwHdf5Writer *writer, const SwSystem *system, const SwBlock *block,
                                        const double *entries) {
  // Each collective write has a price, so several ranks take larger pieces.
  const size_t piece_size = writer->ranks == 1 ? 1 << 18 : 1 << 19,
               fields = (size_t)sw_system_facts(system)->field_count;
  const size_t layer_size = sw_block_size(block) / block->count[0];
  const size_t layers = PetscClipInterval(piece_size / (layer_size * fields), 1, block->count[0]);
  long long pieces = (long long)((block->count[0] + layers - 1) / layers);
  double *values;
  hid_t *datasets;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &pieces, 1, MPI_LONG_LONG, MPI_MAX, sw_system_comm(system)));
  PetscCall(PetscMalloc2(layers * layer_size * fields, &values, fields, &datasets));
  for (size_t field = 0; field < fields; field++)
    PetscCall(sw_hdf5_add_dataset(writer, sw_system_facts(system)->fields[field], H5T_NATIVE_DOUBLE, block,
                                  &datasets[field]));
  for (size_t i = 0; i < (size_t)pieces; i++) {
    const size_t done = PetscMin(i * layers, block->count[0]);
    SwBlock piece = *block;
    piece.first[0] += done;
    piece.count[0] = PetscMin(layers, block->count[0] - done);
    const size_t points = sw_block_size(&piece);
    separate_fields(fields, points, entries + done * layer_size * fields, values);
    for (size_t field = 0; field < fields; field++)
      PetscCall(sw_hdf5_fill(writer, datasets[field], H5T_NATIVE_DOUBLE, &piece, values + field * points));
  }
  for (size_t field = 0; field < fields; field++) PetscCall(sw_hdf5_close_dataset(writer, datasets[field]));
  return PetscFree2(values, datasets);
}

static PetscErrorCode write_derived(SwHdf5Writer *writer, SwSystem *system, const SwBlock *block, Vec state) {
  const char *const *names = sw_system_derived_fields(system);
  for (int which = 0; names && names[which]; which++) {
    double *values;
    PetscCall(PetscMalloc1(sw_block_size(block), &values));
    PetscCall(sw_system_derive(system, which, state, values));
    PetscCall(sw_hdf5_write(writer, names[which], H5T_NATIVE_DOUBLE, block, values));
    PetscCall(PetscFree(values));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_snapshot_write(SwSystem *system, const char *path, double time, PetscInt64 step, Vec state) {
  SwHdf5Writer writer;
  SwBlock block;
  const double *entries;
  PetscCall(sw_block_of_grid(sw_system_dm(system), &block));
  PetscCall(sw_hdf5_create(sw_system_comm(system), path, SW_SNAPSHOT_FORMAT, &writer));
  PetscCall(sw_hdf5_write_attribute(&writer, "/", "time", H5T_NATIVE_DOUBLE, &time));
  PetscCall(sw_hdf5_write_attribute(&writer, "/", "step", H5T_NATIVE_INT64, &step));
  PetscCall(write_coordinates(&writer, sw_system_mesh(system), &block));
  PetscCall(VecGetArrayRead(state, &entries));
  PetscCall(sw_system_facts(system)->field_count == 1
                ? sw_hdf5_write(&writer, sw_system_facts(system)->fields[0], H5T_NATIVE_DOUBLE, &block, entries)
                : write_interleaved(&writer, system, &block, entries));
  PetscCall(VecRestoreArrayRead(state, &entries));
  PetscCall(write_derived(&writer, system, &block, state));
  return sw_hdf5_finish(&writer, false);
}
