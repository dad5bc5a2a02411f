// Sorts the eliminated fields into groups that can be solved for one after another (the block triangular form), and
// plans the evaluations that each solve needs.
#pragma once
#include "physics/plan/plan.h"
#include "physics/problem/facts.h"

// The equations r = 0 of one group. All that is said here is of r as a function of that group's own fields.
typedef struct {
  bool pointwise, linear;
  bool fixed;     // linear, with coefficients that hold neither t nor another field
  bool uniform;   // nor a coordinate
  bool may_float; // adding a constant to one of the fields may leave r as it is
  SwEvaluationPlan *residual;
  // For r = div(a grad p) + g(p) at order 2; otherwise it has no steps. Its outputs are r; the weights of p at the
  // lower and the upper neighbour along each axis; and, if `has_diagonal`, ∂g/∂p.
  SwEvaluationPlan *diffusion;
  bool has_diagonal;
} SwConstraintForm;

typedef struct {
  int count;
  SwFieldGroup *groups;    // the state, and then those that are solved for, each after all that it depends on
  SwConstraintForm *forms; // by group; the first is unused
} SwConstraintPlans;

enum { SW_PLANS_A_CONSTRAINT = 2 };

// The quantities' plans gain their SW_SOLVE steps. Those of the constraints go after them, where there must be zeroed
// room for SW_PLANS_A_CONSTRAINT an eliminated field.
PetscErrorCode sw_plan_constraints(const SwProblem *problem, const SwFacts *facts, const SwSetting *setting,
                                   SwEvaluationPlan *plans, SwConstraintPlans *constraints);
PetscErrorCode sw_constraint_plans_destroy(SwConstraintPlans *constraints);
