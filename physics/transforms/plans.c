#include "physics/transforms/plans.h"

#include <fftw3.h>
#include <stdlib.h>

PetscErrorCode sw_plans_export(char **text) {
  char *wisdom = fftw_export_wisdom_to_string();
  PetscCheck(wisdom, PETSC_COMM_SELF, PETSC_ERR_MEM, "Out of memory for the FFT plans");
  PetscCall(PetscStrallocpy(wisdom, text));
  free(wisdom);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_plans_import(const char *text) {
  fftw_forget_wisdom();
  (void)fftw_import_wisdom_from_string(text);
  return PETSC_SUCCESS;
}
