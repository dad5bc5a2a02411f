#include "app/basics/json_output.h"

#include <stdbool.h>

PetscErrorCode sw_print_json(json_t *value) {
  PetscCheck(value, PETSC_COMM_SELF, PETSC_ERR_PLIB, "the result cannot be put as JSON");
  const bool failed =
      PetscGlobalRank == 0 && (json_dumpf(value, stdout, JSON_INDENT(2)) || puts("") < 0 || fflush(stdout));
  json_decref(value);
  PetscCheck(!failed, PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "cannot write to standard output");
  return PETSC_SUCCESS;
}
