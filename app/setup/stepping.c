#include "app/setup/stepping.h"

SwStepping sw_stepping_of_case(const SwCase *settings) {
  const SwCaseTime *time = &settings->time;
  return (SwStepping){.start = time->start,
                      .end = time->end,
                      .adaptive = time->adaptive,
                      .set_by_model = time->set_by_model,
                      .step = time->step,
                      .rtol = time->rtol,
                      .atol = time->atol};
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
