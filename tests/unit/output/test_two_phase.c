// Ranks: 1 4 6
#include "app/hdf5/hdf5_reader.h"
#include "app/output/hdf5_writer.h"
#include "tests/unit/support/harness.h"

#include <unistd.h>

static const char *const names[] = {"a", "b", "c", "d", "e", "f", "g", "h", "i"};

static double value_at(hsize_t z, hsize_t y, hsize_t x, int field) {
  return (double)(((z * 1000 + y) * 1000000 + x) * 10) + field + 1;
}

// The ranks' prime factors go to the axes in turn. The cuts are uneven, and leave a rank empty on a short axis.
static SwBlock block_of_rank(const hsize_t shape[3], int axis) {
  SwBlock block = {.axes = 3};
  hsize_t parts[3] = {1, 1, 1}, rest = (hsize_t)PetscGlobalRank;
  for (int ranks = PetscGlobalSize, factor = 2; ranks > 1; ranks /= factor, axis = (axis + 1) % 3) {
    while (ranks % factor) factor++;
    parts[axis] *= (hsize_t)factor;
  }
  for (int i = 2; i >= 0; rest /= parts[i--]) {
    const hsize_t part = rest % parts[i], square = parts[i] * parts[i];
    block.shape[i] = shape[i];
    block.first[i] = shape[i] * part * part / square;
    block.count[i] = shape[i] * (part + 1) * (part + 1) / square - block.first[i];
  }
  return block;
}

static void write_file(const char *path, const SwBlock *block, int fields) {
  SwHdf5Writer writer;
  double *entries;
  assert_ok(PetscMalloc1(sw_block_size(block) * (size_t)fields, &entries));
  double *entry = entries;
  for (hsize_t z = block->first[0]; z < block->first[0] + block->count[0]; z++)
    for (hsize_t y = block->first[1]; y < block->first[1] + block->count[1]; y++)
      for (hsize_t x = block->first[2]; x < block->first[2] + block->count[2]; x++)
        for (int field = 0; field < fields; field++) *entry++ = value_at(z, y, x, field);
  assert_ok(sw_hdf5_create(PETSC_COMM_WORLD, path, 1, &writer));
  assert_ok(sw_hdf5_write_fields(&writer, fields, names, block, entries));
  assert_ok(sw_hdf5_finish(&writer, false));
  assert_ok(PetscFree(entries));
}

static int count_wrong_values(const char *path, const hsize_t shape[3], int fields) {
  const char *reason;
  const hid_t file = sw_hdf5_open(path, &reason);
  const SwBlock all = {.axes = 3, .shape = {shape[0], shape[1], shape[2]}, .count = {shape[0], shape[1], shape[2]}};
  double *values;
  int wrong = 0;
  assert_ok(PetscCalloc1(sw_block_size(&all), &values));
  for (int field = 0; field < fields; field++) {
    const double *value = values;
    wrong += !sw_hdf5_read(file, names[field], H5T_NATIVE_DOUBLE, &all, values);
    for (hsize_t z = 0; z < shape[0]; z++)
      for (hsize_t y = 0; y < shape[1]; y++)
        for (hsize_t x = 0; x < shape[2]; x++) wrong += *value++ != value_at(z, y, x, field);
  }
  H5Fclose(file);
  unlink(path);
  assert_ok(PetscFree(values));
  return wrong;
}

static void hdf5_reads_back_what_any_blocks_have_written(void **state) {
  static const struct {
    hsize_t shape[3];
    int fields;
  } arrays[] = {{{3, 5, 7}, 2},     {{1, 1, 1}, 1},      {{32, 64, 64}, 1},  {{64, 64, 64}, 2}, {{101, 97, 89}, 1},
                {{1, 701, 593}, 3}, {{1, 1, 999983}, 1}, {{2, 3, 50021}, 9}, {{0, 3, 3}, 1}};
  char path[64];
  snprintf(path, sizeof path, "/tmp/stepwell-two-phase-%d.h5", (int)getpid());
  MPI_Bcast(path, sizeof path, MPI_CHAR, 0, PETSC_COMM_WORLD);
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(arrays); i++)
    for (int axis = 0; axis < 3; axis++) {
      const SwBlock block = block_of_rank(arrays[i].shape, axis);
      write_file(path, &block, arrays[i].fields);
      int wrong = PetscGlobalRank == 0 ? count_wrong_values(path, arrays[i].shape, arrays[i].fields) : 0;
      MPI_Bcast(&wrong, 1, MPI_INT, 0, PETSC_COMM_WORLD);
      if (wrong) fail_msg("%d wrong values in array %zu, cut first along axis %d", wrong, i, axis);
    }
}

int main(int argc, char **argv) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(hdf5_reads_back_what_any_blocks_have_written)};
  sw_hdf5_prepare_process();
  return run_in_petsc(argc, argv, tests);
}
