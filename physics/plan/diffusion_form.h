// Recognises a constraint div(a grad p) + g(p) = 0, whose matrix is symmetric, however it was spelt.
#pragma once
#include "physics/plan/differences.h"

enum { SW_MOST_DIFFUSION_OUTPUTS = 8 };

// Gives the outputs that SwConstraintForm lists after r, in differences; or sets *count to 0. They are
// times the cell's measure, if the grid has a metric.
PetscErrorCode sw_diffusion_coefficients(SwDifferences *differences, int dimension, SwExpr residual, int field,
                                         SwExpr *outputs, int *count);
