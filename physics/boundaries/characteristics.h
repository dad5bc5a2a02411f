// Where an odd derivative is the highest, the sign of its coefficient decides which boundary takes a condition: one for
// each characteristic that enters there (Gustafsson, Kreiss and Oliger 1995).
#pragma once
#include "physics/boundaries/ghost_points.h"
#include "physics/plan/plan.h"
#include "physics/problem/facts.h"

// Refuses conditions at the wrong boundary, where coefficients are constant and so tell. Not collective.
PetscErrorCode sw_check_characteristics(const SwProblem *problem, const SwFacts *facts, const SwSetting *setting,
                                        const SwEvaluationPlan plans[SW_QUANTITIES],
                                        const SwFieldBoundaries *boundaries);
