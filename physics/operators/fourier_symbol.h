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
// The same for D⁻¹A, where both are such stencils or D is NULL, and for A⁻¹. At a few modes the divisor may be
// singular: the result then leaves as many fields at 0 as its rank falls short. If it is singular at all modes, they
// give NULL.
PetscErrorCode sw_stencil_quotient_create(const SwMesh *mesh, int fields, const SwWeights *weights,
                                          const SwWeights *divisor, const SwFieldBoundaries *boundaries,
                                          SwTransform **transform);
PetscErrorCode sw_stencil_inverse_create(const SwMesh *mesh, int fields, const SwWeights *weights,
                                         const SwFieldBoundaries *boundaries, SwTransform **transform,
                                         bool *has_null_modes);
