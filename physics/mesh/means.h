// Means of a vector over the grid, in which each point counts by its cell's volume. Both are collective.
#pragma once
#include "physics/mesh/mesh.h"

#include <petscvec.h>

// Of one of so many interleaved fields.
PetscErrorCode sw_field_mean(const SwMesh *mesh, Vec v, int fields, int field, double *mean);
// Of a single field.
PetscErrorCode sw_remove_mean(const SwMesh *mesh, Vec v, double *mean);
