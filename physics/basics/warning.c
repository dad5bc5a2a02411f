#include "physics/basics/warning.h"

#include "schemes/petsc_versions.h"

#include <stdarg.h>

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
