// Formulas of the state that watch a run: diagnostics and stop conditions. They may hold operators, as dx(u)^2.
#pragma once
#include "physics/formula/formula.h"
#include "physics/system/system.h"

// The scope holds the model's fields, and owns the formula.
typedef struct {
  SwFormula *formula;
  SwFormula *at_start; // of a stop condition: the same, but negative where the sides of a < or > are equal
  int halo;            // the system's spec.least_halo must be at least this
} SwObservable;

// `order` is that of the grid's differences. Not collective.
PetscErrorCode sw_observable_parse(SwScope *scope, SwText text, int order, SwObservable *observable);
// The same for comparisons, joined by `and`, `or` and `not`.
PetscErrorCode sw_observable_parse_stop(SwScope *scope, SwText text, int order, SwObservable *observable);

// The integral over the grid; for ODEs the value, summed over a model's members. The sum is exact before it is
// rounded, so it is the same however the grid is split. Collective.
PetscErrorCode sw_observable_integral(const SwObservable *observable, SwSystem *system, double t, Vec u, double *value);

// Of a stop condition: a number, continuous in the state, that rises to 0 as the condition comes to hold at some
// point. Collective.
PetscErrorCode sw_observable_margin(const SwObservable *observable, SwSystem *system, double t, Vec u, double *margin);
