// Splits the whole rate into a stiff and a nonstiff one, for IMEX and exponential schemes, and takes the marks
// stiff(...) away. docs/equations.md gives the rules.
#pragma once
#include "physics/problem/problem.h"

PetscErrorCode sw_rewrite_stiff_split(SwProblem *problem);
