// Typed diagnostics and stop conditions, for a problem that has its fields. They may hold operators, as dx(u)^2 does.
#pragma once
#include "physics/formula/vocabulary.h"
#include "physics/problem/problem.h"

enum { SW_OBSERVABLE = SW_ANYTHING & ~(SW_USES_RANDOM | SW_USES_RATES) }; // what they may use

PetscErrorCode sw_problem_read_diagnostic(SwProblem *problem, const char *name, SwText text);
// The name of a field or a definition. A vector q is saved as q_x, q_y and q_z, and a complex value in two parts.
PetscErrorCode sw_problem_read_saved(SwProblem *problem, SwText name);
// Comparisons, joined by `and`, `or` and `not`.
PetscErrorCode sw_problem_read_stop(SwProblem *problem, SwText text);
PetscErrorCode sw_problem_read_positive(SwProblem *problem, SwText text);

// Such comparisons, with their margins: see SwProblem. `whose` begins a refusal, as "A stop" does.
PetscErrorCode sw_read_condition(SwScope *scope, SwText text, const char *whose, SwExpr *condition, SwExpr *margin,
                                 SwExpr *strict);
