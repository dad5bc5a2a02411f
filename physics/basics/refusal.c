#include "physics/basics/refusal.h"

#include <stdarg.h>

PetscErrorCode sw_refuse(SwPlace place, const char *format, ...) {
  char message[1536];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
  if (!place.source) SETERRQ(PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "%s", message);
  if (!place.line) SETERRQ(PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "%s: %s", place.source, message);
  SETERRQ(PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "%s:%d:%d: %s", place.source, place.line, place.column, message);
}
