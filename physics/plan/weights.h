// The derivative of a plan at a state that is the same at every point, as the weights of a stencil. For equations in
// symbols they are the coefficients of the symbolic derivative. Only the kernels of a model in C are probed.
#pragma once
#include "physics/formula/traversal.h"
#include "physics/plan/plan.h"

// Of a step that is linear with constant coefficients, on its slots.
PetscErrorCode sw_step_weights(SwGraph *graph, const SwSetting *setting, const SwPlanStep *step, SwWeights *weights);

// Of a whole plan, on the fields, when each has its value in `state`; or 0, if that is NULL.
PetscErrorCode sw_plan_weights(SwGraph *graph, const SwSetting *setting, const SwEvaluationPlan *plan, int fields,
                               double t, const double *state, SwWeights *weights);

// The same on one group of the fields, whose places in it are the weights' slots. The plan has an output for each.
PetscErrorCode sw_plan_group_weights(SwGraph *graph, const SwSetting *setting, const SwEvaluationPlan *plan, int fields,
                                     SwFieldGroup group, double t, const double *state, SwWeights *weights);

// Where a plan in symbols takes the coefficients of its derivative from.
typedef enum { SW_FROM_NO_POINT, SW_FROM_THE_POINT, SW_FROM_NEIGHBOURS } SwDependence;
// `on_slot` has an entry for each of the plan's slots.
PetscErrorCode sw_plan_coefficients(SwGraph *graph, const SwEvaluationPlan *plan, bool *vary_in_space,
                                    SwDependence *on_slot);
