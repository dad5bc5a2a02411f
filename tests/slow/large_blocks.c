// large_blocks FILE, on 2 ranks: each writes over 2 GiB of a dataset whose rows they share, and reads it back.
// Only the ends of each row are set, so the rest of the block takes no memory.
#include "app/hdf5/hdf5_reader.h"
#include "app/output/hdf5_writer.h"

#include <unistd.h>

enum { ROWS = 2200, WIDTH = 130001 };

static PetscErrorCode check_rows(const char *path, SwBlock row, double *values) {
  const char *reason;
  const hid_t file = sw_hdf5_open(path, &reason);
  PetscCheck(file >= 0, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "%s", reason);
  for (row.count[0] = 1; row.first[0] < ROWS; row.first[0]++) {
    const double mark = (double)(2 * row.first[0] + 1) + PetscGlobalRank;
    PetscCheck(sw_hdf5_read(file, "u", H5T_NATIVE_DOUBLE, &row, values) && values[0] == mark &&
                   values[WIDTH - 1] == -mark,
               PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED, "row %d is wrong", (int)row.first[0]);
  }
  H5Fclose(file);
  return PETSC_SUCCESS;
}

static PetscErrorCode write_and_check(const char *path, double *values) {
  const SwBlock block = {
      2, {ROWS, (hsize_t)PetscGlobalSize * WIDTH}, {0, (hsize_t)PetscGlobalRank * WIDTH}, {ROWS, WIDTH}};
  SwHdf5Writer writer;
  for (size_t row = 0; row < ROWS; row++) {
    values[row * WIDTH] = (double)(2 * row + 1) + PetscGlobalRank;
    values[(row + 1) * WIDTH - 1] = -values[row * WIDTH];
  }
  PetscCall(sw_hdf5_create(PETSC_COMM_WORLD, path, 1, &writer));
  PetscCall(sw_hdf5_write(&writer, "u", H5T_NATIVE_DOUBLE, &block, values));
  PetscCall(sw_hdf5_finish(&writer, false));
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  PetscCall(check_rows(path, block, values));
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  if (PetscGlobalRank == 0) unlink(path);
  return PETSC_SUCCESS;
}

int main(int argc, char **argv) {
  sw_hdf5_prepare_process();
  if (argc != 2 || PetscInitializeNoArguments()) return 2;
  double *values = calloc((size_t)ROWS * WIDTH, sizeof *values);
  if (!values || write_and_check(argv[1], values)) MPI_Abort(MPI_COMM_WORLD, 1);
  free(values);
  return PetscFinalize() != PETSC_SUCCESS;
}
