// Time derivatives of the fields. The parser leaves dt(a) as the operator SW_OP_DT; by the chain rule that comes down
// to the leaves SW_OP_RATE. Both count as fields, and carry the flag SW_USES_RATES.
#pragma once
#include "physics/formula/scope.h"

// What dt(e) means. It is worked out at once if every field u in e has a field u_t, and is otherwise SW_OP_DT.
PetscErrorCode sw_mean_time_derivative(SwScope *scope, SwExpr e, SwExpr *result);

// e = with_rates + rest, where the first is linear in the SW_OP_DT and SW_OP_RATE nodes, and the second has none.
// A term whose factor is a parameter with the value 0 is left out. `is_linear` is false if there is no such split.
PetscErrorCode sw_split_rates(SwGraph *graph, SwExpr e, SwExpr *with_rates, SwExpr *rest, bool *is_linear);

// e with each SW_OP_DT worked out by the chain rule, which also passes through operators in space.
PetscErrorCode sw_expand_rates(SwGraph *graph, SwExpr e, SwExpr *result);

// For e that is linear in SW_OP_DT nodes: the Q for which e = dt(Q). SW_ZERO if a coefficient holds t or a field.
PetscErrorCode sw_time_integral(SwGraph *graph, SwExpr e, SwExpr *integral);
