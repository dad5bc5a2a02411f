// Typed events, for a problem that has its fields.
#pragma once
#include "physics/problem/problem.h"

// It goes by the clock if `when` has no text. Each action is `field = formula`.
PetscErrorCode sw_problem_read_event(SwProblem *problem, SwText when, SwEventTimes clock, int action_count,
                                     const SwText *actions);
