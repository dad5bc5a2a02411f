// From a case's settings to the choices that define a simulation.
#include "app/simulation/simulation.h"

PetscErrorCode sw_stepping_from_setup(const SwSetup *setup, SwStepping *stepping) {
  const SwCaseTime *time = &setup->settings->time;
  *stepping = (SwStepping){.start = time->start,
                           .end = time->end,
                           .adaptive = time->adaptive,
                           .step = time->step,
                           .rtol = time->rtol,
                           .atol = time->atol};
  return PETSC_SUCCESS;
}

PetscErrorCode sw_stepping_set_scheme(MPI_Comm comm, SwCaseScheme choice, SwStepping *stepping, SwSchemeFile **file) {
  *file = NULL;
  stepping->scheme = NULL;
  stepping->petsc_type = NULL;
  if (choice.is_file) {
    PetscCall(sw_scheme_file_load(comm, choice.name, file));
    stepping->scheme = &(*file)->scheme;
  } else if (strcmp(choice.name.text, "auto") != 0) {
    PetscCall(sw_case_check_scheme(choice));
    stepping->scheme = sw_catalogue_find(choice.name.text);
    if (!stepping->scheme) stepping->petsc_type = choice.name.text;
  }
  return PETSC_SUCCESS;
}
