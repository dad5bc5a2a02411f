// Warnings about cases that are valid, but would quietly give another answer than their author expects. Collective.
#pragma once
#include "app/case/case.h"
#include "physics/system/system.h"

// Of a boundary that would let nothing through.
PetscErrorCode sw_caution_boundaries(const SwSystem *system);
// Of what the grid does not honour: an order at a pole, a condition on a side that the domain does not reach, and the
// positions in a file of fields.
PetscErrorCode sw_caution_grid(const SwCase *settings, const SwSystem *system);
// Of initial data below its tolerance. `atol` has one for each entry, or is NULL.
PetscErrorCode sw_caution_tolerances(const SwCase *settings, const SwSystem *system, Vec atol, Vec state);
