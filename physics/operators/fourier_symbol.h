// The transform that diagonalises a stencil with constant coefficients, and the stencil's symbol in it: Fourier along
// periodic axes, and a DCT or a DST along bounded ones (Swarztrauber 1977; Schumann and Sweet 1988).
#pragma once
#include "physics/boundaries/ghost_points.h"
#include "physics/plan/plan.h"
#include "physics/transforms/transform.h"

// The weights' slots are the fields. Of the boundaries only the parities matter. Gives NULL unless, along each bounded
// axis, the stencil is even and the fields that it joins are reflected alike. Release the transform with
// sw_transform_destroy. Collective.
PetscErrorCode sw_stencil_transform_create(const SwMesh *mesh, int fields, const SwWeights *weights,
                                           const SwFieldBoundaries *boundaries, SwTransform **transform);
