// A program that links the installed library: prints y(1) for y' = −y, y(0) = 1, by one of its schemes.
#include <schemes/stepwell.h>

static PetscErrorCode decay(TS ts, PetscReal t, Vec y, Vec rate, void *unused) { return VecAXPBY(rate, -1, 0, y); }

int main(int argc, char **argv) {
  TS ts;
  Vec y;
  PetscScalar end;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(sw_register_all());
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, 1, &y));
  PetscCall(VecSet(y, 1));
  PetscCall(TSCreate(PETSC_COMM_SELF, &ts));
  PetscCall(TSSetType(ts, "radau3"));
  PetscCall(TSSetRHSFunction(ts, NULL, decay, NULL));
  PetscCall(TSSetTolerances(ts, 1e-10, NULL, 1e-10, NULL));
  PetscCall(TSSetMaxTime(ts, 1));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  PetscCall(TSSolve(ts, y));
  PetscCall(VecSum(y, &end));
  printf("%.15g\n", end);
  PetscCall(TSDestroy(&ts));
  PetscCall(VecDestroy(&y));
  return PetscFinalize();
}
