// Which fields evolve, which are solved for and how, and the index, in words.
#pragma once
#include "physics/problem/problem.h"

// Whole lines, for a rewritten problem. There are none unless it has a reduction.
void sw_describe_constraints(FILE *file, const SwProblem *problem);
