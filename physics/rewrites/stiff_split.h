// Splits the whole rate into a stiff and a nonstiff one, for IMEX and exponential schemes, and takes the marks
// stiff(...) away. docs/equations.md gives the rules.
#pragma once
#include "physics/problem/problem.h"

PetscErrorCode sw_rewrite_stiff_split(SwProblem *problem);
// One rate's terms inside and outside its marks, which it then loses. Refuses marks that are not on whole terms.
PetscErrorCode sw_split_at_marks(SwGraph *graph, SwPlace place, SwExpr *whole, SwExpr *stiff, SwExpr *nonstiff);
