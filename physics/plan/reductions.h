// Plans the reductions that formulas hold. Each operand is discretised as any formula is; on a boundary it takes the
// values that the boundary conditions give there, so that a flux is the one that the scheme uses.
#pragma once
#include "physics/plan/differences.h"
#include "physics/plan/plan.h"

// A reduction with its discretised operand. A place on a boundary has gained that boundary.
typedef struct {
  SwGridReduction reduction;
  int number; // in the scope
  SwExpr operand;
} SwDiscreteReduction;

typedef struct {
  int count;
  SwDiscreteReduction *items; // each after all that its operand holds; the caller frees them, after a refusal too
} SwDiscreteReductions;

// Appends all that some discretised formulas need. Refuses a boundary or a place that the grid lacks, and a circle.
PetscErrorCode sw_discretise_reductions(SwDifferences *differences, int count, const SwExpr *formulas,
                                        SwDiscreteReductions *found);

// Gives a finished plan the reductions that its steps hold. `operands` has a plan for each reduction of the scope,
// zeroed until something needs it.
PetscErrorCode sw_plan_reductions(const SwProblem *problem, const SwSetting *setting, SwEvaluationPlan *operands,
                                  SwEvaluationPlan *plan);

// Whether the right-hand side holds any. Its assembled Jacobian leaves them out.
bool sw_rates_have_reductions(const SwProblem *problem);
