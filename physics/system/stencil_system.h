// The capabilities of a problem that is discretised by finite differences. Functions are collective.
#pragma once
#include "physics/constraints/projection.h"
#include "physics/kernels/layout.h"
#include "physics/problem/facts.h"
#include "schemes/capabilities.h"

typedef struct SwStencilSystem SwStencilSystem;

// What it is built on, all of which must outlive it.
typedef struct {
  const SwProblem *problem;
  SwFacts *facts;   // it amends them for the boundaries, and adds what the plans tell
  SwLayout *layout; // it adds the boundaries, the mirrors and the groups
  DM dm;
  int least_halo, sweep_stages;
  double *planning_seconds; // it adds the time that planning transforms takes
} SwStencilInputs;

// Plans the evaluations, checks the boundary conditions, and compiles equations in symbols. Destroy it after a refusal
// too.
PetscErrorCode sw_stencil_system_create(const SwStencilInputs *inputs, SwStencilSystem **created,
                                        SwCapabilities *offers);
PetscErrorCode sw_stencil_system_destroy(SwStencilSystem **handle);

// As sw_system_prepare_initial.
PetscErrorCode sw_stencil_system_start(SwStencilSystem *system, const SwCapabilities *offers, Vec u,
                                       const char **notice);

// NULL if no field is eliminated. Not collective.
SwConstraints *sw_stencil_system_constraints(const SwStencilSystem *system);
// NULL without an incompressible flow. Not collective.
SwProjection *sw_stencil_system_projection(const SwStencilSystem *system);
// As sw_find_pressure, at a state.
PetscErrorCode sw_stencil_system_find_pressure(SwStencilSystem *system, SwPart part, double t, Vec u);
// The entries of a part's Jacobian at one point. Not collective.
int sw_stencil_system_entries(const SwStencilSystem *system, SwPart part);
// As sw_operator_diagonalise, for a rate or SW_SECOND_DERIVATIVE.
PetscErrorCode sw_stencil_system_diagonalise(SwStencilSystem *system, SwQuantity quantity, double t, Vec u,
                                             SwTransform **transform);
