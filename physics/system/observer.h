// Evaluates an observable over a state, by the interpreter.
#pragma once
#include "physics/kernels/layout.h"
#include "physics/problem/problem.h"

typedef struct {
  SwFormula *formula; // the problem's scope owns it
  int halo;           // the boundaries must be ready for so many ghost points
} SwObserver;

// Not collective.
PetscErrorCode sw_observer_create(const SwProblem *problem, const SwObservable *observable, SwObserver *observer);

// Widens a halo to what the problem's events and positive quantities need. Not collective.
PetscErrorCode sw_observer_widen_halo(const SwProblem *problem, int *halo);

// The integral over the grid; for ODEs the value, summed over a model's members. The sum is exact before it is
// rounded, so it is the same however the grid is split. Collective.
PetscErrorCode sw_observer_integral(const SwObserver *observer, const SwLayout *layout, double t, Vec u, double *value);
// The largest value at any point. Collective.
PetscErrorCode sw_observer_maximum(const SwObserver *observer, const SwLayout *layout, double t, Vec u, double *value);
// The value at one point, by its global indices. Collective.
PetscErrorCode sw_observer_value(const SwObserver *observer, const SwLayout *layout, double t, Vec u,
                                 const int64_t point[3], double *value);
// Writes the values into one field of another state. Collective.
PetscErrorCode sw_observer_store(const SwObserver *observer, const SwLayout *layout, double t, Vec u, int field,
                                 Vec target);
