// The measures of a state that are taken field by field. Arrays have an entry for each field, the same on every rank.
// Both functions are collective.
#pragma once
#include "app/setup/stepping.h"

// The largest magnitudes. A NaN counts as infinite.
PetscErrorCode sw_field_sizes(const SwSystem *system, Vec state, double *sizes);
// The absolute tolerances.
PetscErrorCode sw_field_tolerances(const SwSetup *setup, const SwStepping *stepping, double *atols);
