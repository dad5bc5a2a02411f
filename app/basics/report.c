#include "app/basics/report.h"

#include <stdarg.h>
#include <stdbool.h>

void sw_warn(const char *format, ...) {
  if (PetscGlobalRank != 0) return;
  char message[2048];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
  fflush(stdout);
  fprintf(stderr, "warning: %s\n", message);
}

PetscErrorCode sw_print_json(json_t *value) {
  PetscCheck(value, PETSC_COMM_SELF, PETSC_ERR_PLIB, "the result cannot be put as JSON");
  const bool failed =
      PetscGlobalRank == 0 && (json_dumpf(value, stdout, JSON_INDENT(2)) || puts("") < 0 || fflush(stdout));
  json_decref(value);
  PetscCheck(!failed, PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "cannot write to standard output");
  return PETSC_SUCCESS;
}
