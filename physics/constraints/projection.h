// The projection of an incompressible flow (Chorin 1968), applied to its rates: f = F + G p, where D f = 0. Schemes so
// see an ODE, and keep their order. Each part of the rate has a pressure of its own, and the two add up to the true
// one.
//
// To the stiff part is added the viscous term of the divergence, which is 0 on the solution. With it, the Jacobian is
// near that of F, which can then precondition it (Liu, Liu and Pego 2007).
// Functions are collective unless they say otherwise. Those for rates and their derivatives accept NULL.
#pragma once
#include "physics/constraints/constraints.h"
#include "physics/plan/flow_plans.h"

typedef struct SwProjection SwProjection;

// All that is given must outlive it. The constraints are NULL unless the flow is projected. Allocates nothing of the
// grid's size.
PetscErrorCode sw_projection_create(const SwProblem *problem, const SwFacts *facts, const SwLayout *layout,
                                    const SwEvaluationPlan plans[SW_FLOW_PLANS], SwConstraints *constraints,
                                    SwProjection **created);
PetscErrorCode sw_projection_destroy(SwProjection **handle);

// Not collective.
bool sw_projection_acts_on(const SwProjection *projection, SwPart part);

// Turns a part of F at a state into that part of f. It is NaN if there is no pressure, so that a step is rejected.
// Only a scheme that differentiates f needs it `damped`.
PetscErrorCode sw_project_rate(SwProjection *projection, SwPart part, bool damped, double t, Vec u, Vec rate);
// Leaves the part's pressure among the constraints' values.
PetscErrorCode sw_find_pressure(SwProjection *projection, SwPart part, double t, Vec u, Vec rate);
// Whether the projection depends on the state or the time. Its derivative then needs the part's pressure to be found.
bool sw_projection_varies(const SwProjection *projection);
// Turns a derivative of that part of F into one of f. The variations are by group, as from sw_constraints_vary.
PetscErrorCode sw_project_variation(SwProjection *projection, SwPart part, double t, Vec u, double delta_t,
                                    const Vec *variations, Vec derivative);

// Takes the divergence out of a state, unless it is within what the solves leave. If the flow through the boundaries
// does not allow that, *done is cleared, and the constraints say why.
PetscErrorCode sw_project_state(SwProjection *projection, double t, Vec u, bool *done);
// The same for initial data, which it refuses then. It sets *notice once a velocity other than rest has changed much.
PetscErrorCode sw_project_initial(SwProjection *projection, Vec u, const char **notice);

// Writes the velocity of a state into a vector with any number of fields: by SW_AT_POINTS or SW_AT_FACES. The two
// vectors must differ.
PetscErrorCode sw_move_velocity(SwProjection *projection, SwFlowPlan where, double t, Vec u, Vec target);
