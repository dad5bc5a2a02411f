// What is known of PETSc's own TS types: which can run an initial value problem, and where they lose order unasked.
#pragma once
#include "schemes/petsc_versions.h"

#include <stdbool.h>

// Sets the type and its subtype, or refuses a type that is made for other problems. Collective.
PetscErrorCode sw_petsc_type_set(TS ts, const char *type);

// The order of the step that was just taken, or a lower bound on it.
PetscErrorCode sw_petsc_type_order(TS ts, int *order);

// Whether the type has an error estimate that can be relied on.
PetscErrorCode sw_petsc_type_has_estimate(TS ts, bool *has_estimate);

// Sets *warning to a constant sentence if the type will not have its stated order, or else to NULL.
PetscErrorCode sw_petsc_type_warning(TS ts, bool adaptive, const char **warning);
