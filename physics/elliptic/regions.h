// The null space of a diffusion operator whose closed faces, with a = 0, cut the box into regions. A region floats if
// it has no c and no open boundary: then a constant on it is a null vector. A point that floats alone is left out.
// All calls are collective.
#pragma once
#include "physics/elliptic/diffusion.h"

// Start it as {0}.
typedef struct {
  PetscInt count;       // of floating regions, on all ranks
  PetscInt *roots;      // the first row of each, in order
  double *sizes, *sums; // in points; room for sums
  PetscInt *of_point;   // the index of a floating region, or negative
  bool *open;           // which coefficients were positive when the regions were found
} SwRegions;

// Costs little unless a coefficient has come to be 0 or ceased to.
PetscErrorCode sw_regions_update(SwRegions *regions, const SwDiffusion *A);
PetscErrorCode sw_regions_destroy(SwRegions *regions);

// Takes from each floating region its mean, and gives the largest of these. Points that are left out become 0.
PetscErrorCode sw_regions_project(const SwRegions *regions, Vec values, double *largest_mean);
// The largest magnitude at a point that is left out.
PetscErrorCode sw_regions_left_out(const SwRegions *regions, Vec values, double *largest);
