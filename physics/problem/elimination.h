// On a grid, constraints that can be solved for their own fields are solved at each evaluation. Those fields, which
// come last, are then eliminated from the state, and schemes see u' = f(t, u, p(t, u)): the state space form (Hairer
// and Wanner 1996, VI.1).
#pragma once
#include "physics/problem/problem.h"

// Puts the fields last that can be eliminated. Call it once the equations are read, before any other formula is.
PetscErrorCode sw_order_for_elimination(SwProblem *problem);
// It is 0 for ODEs, with a mass operator, if no field evolves, or if some constraint does not hold its field.
PetscErrorCode sw_count_eliminated(const SwProblem *problem, int *count);

// Sets read[field] for each field that the formulas hold, and leaves the other entries alone.
PetscErrorCode sw_mark_fields(SwGraph *graph, int count, const SwExpr *roots, bool *read);
// Whether the formulas hold one of the fields from `first` up to `end`.
PetscErrorCode sw_holds_fields(SwGraph *graph, int count, const SwExpr *roots, int first, int end, bool *holds);

// The highest derivative that rates take of the state, also by way of eliminated fields: where lap(p) = u, a second
// derivative of p is none of u.
PetscErrorCode sw_order_in_state(const SwProblem *problem, const SwExpr *rates, int *order);
