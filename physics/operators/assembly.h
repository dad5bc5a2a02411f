// Assembled Jacobians of a stencil system: the SwCapabilities of the same names. Collective.
#pragma once
#include "physics/operators/sparsity.h"

PetscErrorCode sw_stencil_create_matrix(void *context, SwPart part, Mat *jacobian);
PetscErrorCode sw_stencil_jacobian(void *context, SwPart part, PetscReal t, Vec u, Mat jacobian);
