// Typed equations, compiled to a model. The order of calls: fill a scope with its dimension, parameters and
// definitions; sw_equations_create; sw_equations_compile. The scope must outlive the equations.
#pragma once
#include "physics/formula/formula.h"
#include "physics/problem/condition.h"

typedef struct SwEquations SwEquations;

// Adds the fields to the scope, in the order of their equations; `dtt(u) = ...` adds u and then u_t. Reads the
// equations and finds their stiff part. `place` is where a fault of the whole list points. Not collective.
PetscErrorCode sw_equations_create(SwScope *scope, int count, const SwText *texts, SwPlace place, SwEquations **result);
// Unloads the model too. Accepts a pointer to NULL.
PetscErrorCode sw_equations_destroy(SwEquations **pointer);

// The model for central differences of an order, from the cache or else from the compiler, and the values of its
// parameters. Both belong to the equations, and serve a grid of any size. Call it once. Collective.
PetscErrorCode sw_equations_compile(SwEquations *equations, MPI_Comm comm, int order, const SwModel **model,
                                    const SwParameterValue **parameters);

// As sw_boundary_is_blocked, in blocked_boundaries.h. Not collective.
PetscErrorCode sw_equations_boundary_is_blocked(const SwEquations *equations, const SwGrid *grid,
                                                const SwCondition *condition, bool *blocked);

// Whole lines that give each field's stiff and nonstiff part, and the reason for that split. Free with PetscFree.
PetscErrorCode sw_equations_describe(const SwEquations *equations, char **text);
