// A library that leaks when PETSc loads it, to show that the tests would notice.
#include <petscsys.h>

PetscErrorCode PetscDLLibraryRegister_leak(void) {
  char *lost;
  return PetscMalloc1(1, &lost);
}
