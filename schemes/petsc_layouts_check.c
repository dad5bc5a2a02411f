// A program that CMake runs when it configures: it tries petsc_layouts.h against what PETSc's own functions do.
#include "schemes/petsc_layouts.h"

static PetscErrorCode check_vector(VecType type, bool *agrees) {
  Vec vector;
  PetscScalar *own, placed[3];
  PetscCall(VecCreate(PETSC_COMM_SELF, &vector));
  PetscCall(VecSetSizes(vector, 3, 3));
  PetscCall(VecSetType(vector, type));
  const SwVecStorage *storage = sw_vec_storage(vector);
  PetscCall(VecGetArray(vector, &own));
  const PetscScalar *array = own;
  PetscCall(VecRestoreArray(vector, &own));
  *agrees &= storage->array == array && storage->array_allocated == array && !storage->unplacedarray;
  PetscCall(VecPlaceArray(vector, placed));
  *agrees &= storage->array == placed && storage->unplacedarray == array;
  PetscCall(VecResetArray(vector));
  return VecDestroy(&vector);
}

static PetscErrorCode report_error(TS ts, NormType kind, PetscInt *order, PetscReal *error) {
  if (order) *order = 2;
  *error = 0.25;
  return PETSC_SUCCESS;
}

// A history of ones that takes in an error of 1/4, of order 2, starts with 2.
static PetscErrorCode check_filter(bool *agrees) {
  TS ts;
  TSAdapt adapt;
  PetscReal next_step;
  PetscBool accepted = PETSC_TRUE;
  PetscCall(TSCreate(PETSC_COMM_SELF, &ts));
  PetscCall(TSGetAdapt(ts, &adapt));
  PetscCall(TSAdaptSetType(adapt, TSADAPTDSP));
  const PetscReal *history = sw_dsp_filter(adapt)->history;
  ts->ops->evaluatewlte = report_error;
  PetscCall(TSAdaptChoose(adapt, ts, 0.1, NULL, &next_step, &accepted));
  *agrees &= PetscAbsReal(history[0] - 2) < 1e-12 && history[1] == 1 && history[2] == 1;
  *agrees &= history[3] > 1 && history[4] == 1 && history[5] == 1;
  return TSDestroy(&ts);
}

int main(void) {
  bool agrees = true;
  PetscCall(PetscInitializeNoArguments());
  puts("PETSc has started");
  fflush(stdout);
  PetscCall(check_vector(VECSEQ, &agrees));
  PetscCall(check_vector(VECMPI, &agrees));
  PetscCall(check_filter(&agrees));
  if (agrees) puts("the layouts agree");
  return PetscFinalize();
}
