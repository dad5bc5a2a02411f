// Solves with a matrix whose coefficients vary along one axis only: by transform along the other axes, and then by a
// band factorisation for each mode along that one (Hockney 1965; Swarztrauber and Sweet 1973, on a disc). Any other
// matrix is taken by its mean over the other axes, which makes a preconditioner. Functions are collective.
#pragma once
#include "physics/kernels/layout.h"
#include "physics/plan/plan.h"

#include <petscksp.h>

typedef struct SwSeparable SwSeparable;

// The one axis along which a grid's metric varies, if there are others and few enough fields; or −1. Not collective.
int sw_separation_axis(const SwGrid *grid, int fields);

// For the derivative of a plan in the layout's fields. The mesh must outlive it.
PetscErrorCode sw_separable_create(const SwLayout *layout, const SwEvaluationPlan *plan, SwSeparable **created);
PetscErrorCode sw_separable_destroy(SwSeparable **handle);

// A mode that is singular by a constant gets one of its solutions.
PetscErrorCode sw_separable_factor(SwSeparable *solver, Mat matrix);
// The two vectors may be one.
PetscErrorCode sw_separable_solve(SwSeparable *solver, Vec b, Vec x);

// Makes such a solver a KSP's preconditioner.
PetscErrorCode sw_precondition_by_separation(const SwLayout *layout, const SwEvaluationPlan *plan, KSP ksp);
