// Steps one of PETSc's own TS types with the promises that our schemes make: a rejected or failed step leaves the state
// exactly as it was, a result that is not finite or not solved is a failure, and tolerances always hold, by step
// doubling where the type has no estimate. All functions are collective.
#pragma once
#include "schemes/petsc_versions.h"

#include <stdbool.h>

typedef struct SwPetscStepper SwPetscStepper;

// Call it after TSSetFromOptions and before TSSetUp. The TS must outlive the stepper.
PetscErrorCode sw_petsc_stepper_create(TS ts, SwPetscStepper **result);
PetscErrorCode sw_petsc_stepper_destroy(SwPetscStepper **stepper);

// In place of TSStep. Sets *failure to NULL, or to what went wrong and what to try, which lasts until the next step.
PetscErrorCode sw_petsc_stepper_step(SwPetscStepper *stepper, const char **failure);
// In place of TSInterpolate, and as accurate as the last step.
PetscErrorCode sw_petsc_stepper_interpolate(SwPetscStepper *stepper, PetscReal t, Vec result);
