// What operators mean on real and complex numbers and vectors.
#pragma once
#include "physics/formula/vocabulary.h"

// A pointwise operation, on scalars or vectors. b is SW_ZERO if it takes one argument.
PetscErrorCode sw_mean_operation(SwParser *parser, SwOp op, SwPlace place, SwExpr a, SwExpr b, SwExpr *result);

// For a derivative of a vector in curvilinear coordinates, and for its gradient where that cannot stand.
PetscErrorCode sw_refuse_turning_vector(SwPlace place);
PetscErrorCode sw_refuse_tensor(SwPlace place);
