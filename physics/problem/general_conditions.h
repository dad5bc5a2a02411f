// Boundary conditions that are not linear in one field: whose they are, and what they do to a problem's traits.
#pragma once
#include "physics/problem/problem.h"

// Replaces the time derivatives in a condition by what the equations, which are not yet rewritten, say that they are.
// If nothing is then left, the condition is its field's own equation: it becomes that field, and *is_outflow.
PetscErrorCode sw_put_in_rates(const SwProblem *problem, SwPlace place, SwExpr *residual, bool *is_outflow);

// A condition belongs to the field with the highest derivative across the boundary in it. Among several, one that is
// not yet covered comes first, and one that the equations do not differentiate across the boundary comes last.
typedef struct {
  int claimants, field;
} SwClaim;
PetscErrorCode sw_claim_condition(const SwProblem *problem, SwExpr residual, int axis, const bool *covered,
                                  SwClaim *claim);

// The highest derivative along an axis that a mass operator takes of a field. If there is one, the field's conditions
// must be linear, since the operator needs those of its rate.
PetscErrorCode sw_order_in_left_sides(const SwProblem *problem, int field, int axis, int *order);

// Once all conditions are read. A field's conditions on one boundary are all general if one is.
PetscErrorCode sw_settle_general_conditions(SwProblem *problem);

// For a condition, in jets, that the stiff part's kernels meet.
PetscErrorCode sw_amend_stiff_part(SwGraph *graph, SwExpr condition, SwTraits *traits);
// For a rewritten problem.
PetscErrorCode sw_amend_for_general_conditions(const SwProblem *problem, SwTraits *traits);
