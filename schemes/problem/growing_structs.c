#include "schemes/problem/growing_structs.h"

PetscErrorCode sw_given_capabilities(TS ts, SwGiven *given) {
  PetscContainer attached, stated;
  void *data, *size = NULL;
  *given = (SwGiven){0};
  PetscCall(PetscObjectQuery((PetscObject)ts, SW_CAPABILITIES_KEY, (PetscObject *)&attached));
  if (!attached) return PETSC_SUCCESS;
  PetscCall(PetscContainerGetPointer(attached, &data));
  PetscCall(PetscObjectQuery((PetscObject)attached, SW_CAPABILITIES_SIZE_KEY, (PetscObject *)&stated));
  if (stated) PetscCall(PetscContainerGetPointer(stated, &size));
  if (data) *given = (SwGiven){data, size ? *(size_t *)size : SW_FIRST_CAPABILITIES_SIZE};
  return PETSC_SUCCESS;
}

PetscErrorCode sw_given_copy(SwGiven given, void *copy, size_t size) {
  for (size_t i = size; i < given.size; i++)
    PetscCheck(!((const char *)given.data)[i], PETSC_COMM_SELF, PETSC_ERR_USER_INPUT,
               "this program uses features of a newer stepwell than the libstepwell that it has loaded: install the "
               "version that it was built with");
  if (given.size < size) memset(copy, 0, size);
  if (given.size) memcpy(copy, given.data, PetscMin(given.size, size));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_given_scheme(SwGiven given, SwScheme *copy) {
  for (int i = 0; i < sw_catalogue_size(); i++)
    if (given.data == sw_catalogue_entry(i)) given.size = sizeof *copy;
  return sw_given_copy(given, copy, sizeof *copy);
}
