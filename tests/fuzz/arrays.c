// Reads the input as a case with arrays, which is written out or put on tapes. Tapes are run, though not compiled.
#include "app/arrays/case_arrays.h"
#include "app/arrays/looped_model.h"
#include "app/arrays/playback.h"
#include "app/case/load.h"
#include "physics/basics/warning.h"
#include "tests/fuzz/start.h"

static PetscErrorCode run_tapes(SwLoopedModel *model) {
  SwProblem *problem = NULL;
  double *rates;
  PetscCall(PetscMalloc1(model->size, &rates));
  PetscCall(sw_tape_run(model->rates[SW_WHOLE], 0, model->scratch, rates));
  PetscCall(PetscFree(rates));
  const PetscErrorCode code = sw_looped_model_pose(model, &problem);
  return code && code != PETSC_ERR_USER_INPUT ? code : sw_problem_destroy(&problem);
}

// Long ranges only take time, so the digits of a number are cut to two.
static void write_case(const uint8_t *data, size_t size) {
  FILE *file = fopen("case.yaml", "wb");
  if (!file) abort();
  fputs("time: {end: 1}\nparameters: {N: 40, M: 3}\n", file);
  for (size_t i = 0, digits = 0; i < size; i++) {
    digits = data[i] >= '0' && data[i] <= '9' ? digits + 1 : 0;
    if (digits <= 2) fputc(data[i], file);
  }
  if (fclose(file)) abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  SwCase *settings = NULL;
  SwCaseArrays *arrays = NULL;
  write_case(data, size);
  if (PetscOptionsClear(NULL)) abort();
  if (sw_case_load("case.yaml", NULL, &settings)) return 0;
  if (!sw_case_arrays_create(settings, &arrays) && arrays && arrays->loops && run_tapes(arrays->loops)) abort();
  if (sw_case_arrays_destroy(&arrays) || sw_case_destroy(&settings)) abort();
  sw_warnings_clear();
  return 0;
}
