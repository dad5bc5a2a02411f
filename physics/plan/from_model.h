// The plans of a stencil model in C, as it declares them.
#pragma once
#include "physics/plan/plan.h"
#include "physics/problem/problem.h"

// Refuses a plan that is inconsistent. Destroy the plans even then.
PetscErrorCode sw_plans_from_model(const SwProblem *problem, const SwSetting *setting,
                                   SwEvaluationPlan plans[SW_QUANTITIES]);
