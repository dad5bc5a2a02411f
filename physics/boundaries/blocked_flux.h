// A diffusivity that changes sign at a boundary's value, as that of lap(u^2) does at u = 0, lets nothing through that
// boundary: the field is reflected about its value there, so the diffusivities on the two sides cancel.
#pragma once
#include "physics/equations/rates.h"
#include "physics/problem/condition.h"

// Whether a condition fixes its field at a constant where that is so, or where the diffusivity ceases to be finite.
PetscErrorCode sw_boundary_is_blocked(const SwRates *rates, const SwGrid *grid, const SwCondition *condition,
                                      bool *blocked);
