// One field with its ghost points, for formulas that are interpreted.
#pragma once
#include "physics/kernels/layout.h"

// A copy of a field on this rank's block with a halo around it, corners included, filled from neighbours, across
// periodic ends and by the boundary conditions at time t. With the halo's points, the value at block point (i, j, k) is
// origin[i + j * stride[1] + k * stride[2]]. Free `storage` with PetscFree.
typedef struct {
  double *storage, *origin;
  ptrdiff_t stride[3];
} SwGhostedField;

// Given a region of the block, only that and its halo are filled. The boundaries must be ready for a halo so wide.
// Collective.
PetscErrorCode sw_ghosted_field(const SwLayout *layout, double t, Vec u, int field, int halo, const SwBox *region,
                                SwGhostedField *copy);
