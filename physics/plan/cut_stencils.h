// Differences at the points near the surface of a domain: finite volumes on their Voronoi cells.
#pragma once
#include "physics/plan/neighbours.h"

// Gives results, which are the roots on the plain grid, their form near the surface, and but for observers makes them 0
// outside. Refuses operators that have no such form.
PetscErrorCode sw_cut_stencils(const SwDifferences *d, int count, const SwExpr *roots, SwExpr *results);

// What a reduction over the surface takes from each cell: for an integral or a mean, its share over the cell's volume.
PetscErrorCode sw_operand_on_surface(const SwProblem *problem, SwReductionKind kind, SwExpr e, SwExpr *operand);

// The residual of a field that is solved for, with an equation outside the domain too: that the field is 0 there.
SwExpr sw_fix_outside(const SwProblem *problem, int field, SwExpr residual);
