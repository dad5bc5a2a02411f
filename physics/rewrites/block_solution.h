// Solves matched equations for their unknowns, block by block: in symbols where that is safe, and otherwise by leaving
// a block of implicit unknowns to the run.
#pragma once
#include "physics/problem/reduction.h"
#include "physics/rewrites/semi_explicit.h"

// Fills in the reduction's implicit unknowns and its fields' values. `solutions` has an entry for the
// coupling's leaf and then one for each unknown, as sw_replace_leaves takes them. Refuses a block that is singular.
PetscErrorCode sw_solve_blocks(SwSemiExplicit *form, SwReduction *reduction, SwExpr *solutions);
