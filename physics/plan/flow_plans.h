// The evaluations that an incompressible flow needs beside its rates: those of its projection, and those between the
// faces and the points. D is the divergence and G p = c ∇p, as in physics/problem/flow.h.
#pragma once
#include "physics/plan/plan.h"
#include "physics/problem/facts.h"

typedef enum {
  SW_AT_POINTS,       // the velocity there, an output for each axis
  SW_AT_FACES,        // the same from a state that holds it at the points
  SW_DIVERGENCE,      // the constraint's residual, and Σ |w u| / h, to measure it by
  SW_RATE_DIVERGENCE, // D f, of a rate or a variation
  SW_RATE_SOURCE,     // what the constraint's dependence on t adds to that; no steps if it has none
  SW_CORRECTION,      // G p, an output for each axis
  SW_DAMPING,         // the p for which G p is the viscous term of the state's divergence; no steps if there is none
  SW_FLOW_PLANS
} SwFlowPlan;

// Only the first two are planned unless the flow is projected. The plans must start zeroed.
PetscErrorCode sw_plan_flow(const SwProblem *problem, const SwSetting *setting, SwEvaluationPlan plans[SW_FLOW_PLANS]);

// Whether a part of the rate needs the projection. The stiff part does not where it keeps a velocity free of
// divergence, as a constant viscosity does on a periodic grid.
PetscErrorCode sw_part_is_projected(const SwProblem *problem, SwPart part, bool *is_projected);
// A projection is no stencil, and it is linear only while the density stays as it is.
PetscErrorCode sw_amend_for_projection(const SwProblem *problem, SwTraits *traits);
