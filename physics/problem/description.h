// A problem in words, for `stepwell check`.
#pragma once
#include "physics/problem/problem.h"

// Of a rewritten problem in symbols: whole lines that give the reason for the split, and each field's stiff and
// nonstiff part. Free them with PetscFree.
PetscErrorCode sw_problem_describe_split(const SwProblem *problem, char **text);
