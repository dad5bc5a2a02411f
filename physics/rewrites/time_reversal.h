// A run backward in t is one forward in −t, in which every rate has the other sign. The scope has already read t so.
#pragma once
#include "physics/problem/problem.h"

PetscErrorCode sw_rewrite_time_reversal(SwProblem *problem);
