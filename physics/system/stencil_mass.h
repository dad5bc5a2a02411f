// The left side of a stencil system, M(t, u) u' = f. Where a transform inverts M, the system is offered as u' = M⁻¹f,
// which every scheme takes. Otherwise it is offered with its mass operator. Functions are collective.
#pragma once
#include "physics/operators/linear_operator.h"
#include "physics/problem/facts.h"
#include "schemes/capabilities.h"

typedef struct SwStencilMass SwStencilMass;

// All that is given must outlive it.
typedef struct {
  const SwProblem *problem;
  const SwFacts *facts;
  DM dm;
  SwEvaluator *left_side;   // of the plan from sw_plan_mass
  SwLinearOperator **parts; // the derivatives of f, by SwPart, whose transforms become those of M⁻¹f
} SwMassInputs;

// Turns the capabilities of u' = f into those of the problem. Destroy it after a refusal too.
PetscErrorCode sw_stencil_mass_create(const SwMassInputs *inputs, SwStencilMass **created, SwCapabilities *offers);
PetscErrorCode sw_stencil_mass_destroy(SwStencilMass **handle);

// Makes initial data meet the constraints, or refuses it. It may set *notice, as sw_system_prepare_initial does.
PetscErrorCode sw_stencil_mass_start(SwStencilMass *mass, const SwCapabilities *offers, Vec u, const char **notice);
