// The capabilities of a system of ODEs. Rank 0 holds the whole state, and the others nothing.
#pragma once
#include "physics/compiler/loader.h"
#include "physics/kernels/layout.h"
#include "physics/problem/facts.h"
#include "schemes/capabilities.h"

typedef struct SwOdeSystem SwOdeSystem;

// Compiles equations in symbols. The layout must outlive it. Destroy it after a refusal too. Collective.
PetscErrorCode sw_ode_system_create(const SwProblem *problem, const SwFacts *facts, const SwLayout *layout,
                                    SwOdeSystem **created, SwCapabilities *offers);
PetscErrorCode sw_ode_system_destroy(SwOdeSystem **handle);

// The modes of the switches are the first constants of the generated code. Not collective.
void sw_ode_system_hold(SwOdeSystem *system, int count, const double *modes);

// As sw_system_make_consistent.
PetscErrorCode sw_ode_system_make_consistent(SwOdeSystem *system, double t, Vec u, bool *done);
// Makes initial values meet the constraints, or refuses them. It sets *notice only if there is one. Collective.
PetscErrorCode sw_ode_system_prepare_initial(SwOdeSystem *system, Vec u, const char **notice);

// What a model in C may have of its own: initial data, and a number that ends the run as it rises to 0. Collective.
PetscErrorCode sw_ode_system_initial(const SwOdeSystem *system, Vec u);
PetscErrorCode sw_ode_system_stop(const SwOdeSystem *system, double t, Vec u, double *value);
