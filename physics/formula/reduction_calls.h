// How reductions are typed: integral(f), mean(f), max(f) and min(f), each also with a boundary as in integral(f,
// x_min); and u(0.3, 0.5).
#pragma once
#include "physics/formula/vocabulary.h"

// Whether the call whose '(' is the present token is a reduction. Fills in its kind and its boundary.
bool sw_starts_reduction(const SwParser *parser, const char *name, SwGridReduction *reduction);
// The arguments leave out the boundary. For a value at a place they are its coordinates, and the name must have been
// read.
PetscErrorCode sw_mean_reduction(SwParser *parser, const char *name, SwGridReduction reduction, int count,
                                 const SwExpr *arguments, SwExpr *result);
// The leaf of such a reduction of an operand, which is added to the scope unless it is there.
PetscErrorCode sw_reduction_leaf(SwScope *scope, SwGridReduction reduction, SwExpr operand, SwExpr *leaf);
// The name of the boundary, such as x_min, with which a text starts; or NULL. The grid may lack its axis.
const char *sw_boundary_at_start(const SwGrid *grid, const char *text, int *axis, int *side);
