// Runs a sweep stage by stage on whole vectors, for problems that have no better way.
#pragma once
#include "schemes/problem/evaluation.h"

// Holds a vector for a value only while it is needed. Collective.
PetscErrorCode sw_plain_sweep(SwIvp *problem, SwSweep *sweep);
