// A costly function of the coordinates alone, such as a rock's permeability, is worked out once and then kept.
#pragma once
#include "physics/plan/plan.h"

// Moves such parts of a finished plan in symbols into steps of their own, which are marked as `fixed`. Each costs
// memory of the grid's size, so only a few are taken.
PetscErrorCode sw_plan_keep_fixed_parts(SwGraph *graph, int fields, SwEvaluationPlan *plan);
