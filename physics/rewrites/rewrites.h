// A rewrite takes a problem to an equivalent one that is plainer for the later stages, which never learn that it
// happened. Each has a file of its own in this folder.
#pragma once
#include "physics/problem/problem.h"

// Applies them all, in order, to a problem in symbols. A second call does nothing. Not collective.
PetscErrorCode sw_rewrite(SwProblem *problem);
