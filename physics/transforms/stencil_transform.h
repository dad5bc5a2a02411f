// Finds the transform that diagonalises a constant-coefficient stencil: Fourier along periodic axes, and sines or
// cosines along bounded ones.
#pragma once
#include "physics/transforms/transform.h"

// product = L v, with no forcing and with homogeneous boundary conditions. Both are global vectors of the DMDA.
typedef PetscErrorCode SwLinearOperator(void *context, Vec v, Vec product);

// Reads L's stencil, and whether each boundary reflects each field evenly or oddly, from L's response to impulses. An
// axis is bounded unless the DMDA has it periodic. The result is checked against L, and is NULL if it does not
// diagonalise L. `apply` is used during this call only. Release it with sw_transform_destroy. Collective.
//
// Transforms are fastest if the DMDA is split along its last axis alone, since no data need then move beforehand.
PetscErrorCode sw_stencil_transform_create(DM dmda, SwLinearOperator *apply, void *context, SwTransform **transform);
