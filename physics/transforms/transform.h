// Joins a basis and an operator's symbol into the transform that schemes use. All functions are collective.
#pragma once
#include "physics/transforms/symbol.h"

// For vectors of so many fields on the mesh. `waves` is as for sw_basis_create.
PetscErrorCode sw_transform_create(const SwMesh *mesh, int fields, const SwLineWaves (*waves)[3],
                                   const SwSymbolFunction *symbol, SwTransform **created);
// Accepts a pointer to NULL.
PetscErrorCode sw_transform_destroy(SwTransform **destroyed);

SwBasis *sw_transform_basis(const SwTransform *transform);
// product = L v. The two vectors may be one.
PetscErrorCode sw_transform_multiply(const SwTransform *transform, Vec v, Vec product);
