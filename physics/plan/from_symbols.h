// The plans of equations in symbols, by the method of lines: for each quantity, a step for each auxiliary array that
// its differences need, and a last one for itself.
#pragma once
#include "physics/plan/differences.h"
#include "physics/plan/plan.h"
#include "physics/problem/facts.h"

// Their kernels have yet to be compiled. Destroy the plans after a refusal too.
PetscErrorCode sw_plans_from_symbols(const SwProblem *problem, const SwFacts *facts, const SwSetting *setting,
                                     SwEvaluationPlan plans[SW_QUANTITIES]);
// Of the formulas that sw_mass_formula gives, so that the plan's derivative is the mass operator.
PetscErrorCode sw_plan_mass(const SwProblem *problem, const SwFacts *facts, const SwSetting *setting,
                            SwEvaluationPlan *plan);

// With no auxiliaries yet.
SwDifferences sw_differences_for(const SwProblem *problem);
// The finished plan of any outputs that sw_differences_apply gave.
PetscErrorCode sw_plan_from_differences(const SwDifferences *differences, const SwSetting *setting, int count,
                                        const SwExpr *outputs, bool with_tangent, SwEvaluationPlan *plan);
