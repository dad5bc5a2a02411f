#include "tests/fuzz/start.h"

#include <stdlib.h>

// The sanitizer's own, if it is linked.
void __lsan_disable(void) __attribute__((weak));
void __lsan_enable(void) __attribute__((weak));

static PetscErrorCode allow_refusals(MPI_Comm comm, int line, const char *function, const char *file,
                                     PetscErrorCode code, PetscErrorType type, const char *message, void *context) {
  if (code == PETSC_ERR_USER_INPUT) return code;
  fprintf(stderr, "%s:%d: an error that is not a refusal: %s\n", file, line, message);
  abort();
}

int LLVMFuzzerInitialize(int *argc, char ***argv) {
  if (__lsan_disable) __lsan_disable();
  if (PetscOptionsSetValue(NULL, "-no_signal_handler", NULL) || PetscInitializeNoArguments()) abort();
  if (__lsan_enable) __lsan_enable();
  return PetscPushErrorHandler(allow_refusals, NULL);
}
