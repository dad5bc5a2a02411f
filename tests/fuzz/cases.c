// Reads the input as a case file. A case that is accepted must be accepted again as the output folder stores it.
#include "app/case/case.h"
#include "app/case/case_text.h"
#include "app/case/load.h"
#include "tests/fuzz/start.h"

#include <string.h>

// Gives the stored form, or NULL if the case is refused.
static char *load(const void *bytes, size_t size) {
  FILE *file = fopen("case.yaml", "wb");
  if (!file || fwrite(bytes, 1, size, file) != size || fclose(file) || PetscOptionsClear(NULL)) abort();
  SwCase *settings = NULL;
  char *stored = NULL;
  if (sw_case_load("case.yaml", NULL, &settings)) return NULL;
  if (sw_case_text(settings, (SwCaseCopies){0}, &stored) || sw_case_destroy(&settings)) abort();
  return stored;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  char *stored = load(data, size);
  if (!stored) return 0;
  char *again = load(stored, strlen(stored));
  if (!again) fprintf(stderr, "This stored case is refused:\n%s", stored);
  if (!again || PetscFree(stored) || PetscFree(again)) abort();
  return 0;
}
