#include "app/output/step_times.h"

#include <math.h>

enum { MOST_TIMES = 1 << 20 };

static void read_rows(FILE *file, PetscInt64 steps, PetscInt64 stride, SwStepTimes *times) {
  char line[256];
  for (long long last = 0; fgets(line, sizeof line, file);) {
    char *end;
    const long long step = strtoll(line, &end, 10);
    if (*end != ',' || step <= last || step > steps || step % stride) continue;
    const double time = strtod(end + 1, &end);
    if (*end != ',' || !isfinite(time)) continue;
    times->items[times->count++] = (SwStepTime){(double)step, time};
    last = step;
  }
}

PetscErrorCode sw_step_times_read(const SwFolder *folder, PetscInt64 steps, SwStepTimes *times) {
  const PetscInt64 stride = steps / MOST_TIMES + 1;
  times->count = 0;
  PetscCall(PetscMalloc1(steps / stride + 1, &times->items));
  FILE *file = folder->writes ? fopen(sw_path(folder->path, SW_STEPS_NAME).text, "re") : NULL;
  if (file) {
    read_rows(file, steps, stride, times);
    fclose(file);
  }
  PetscCallMPI(MPI_Bcast(&times->count, 1, MPI_INT, 0, folder->comm));
  PetscCallMPI(MPI_Bcast(times->items, 2 * times->count, MPI_DOUBLE, 0, folder->comm));
  return PETSC_SUCCESS;
}
