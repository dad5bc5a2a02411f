// A PETSc program that does nothing, to measure start-up against.
#include <petscts.h>

int main(int argc, char **argv) {
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  return PetscFinalize();
}
