// Evaluates an observable over a state, by the interpreter.
#pragma once
#include "physics/kernels/layout.h"
#include "physics/problem/flow.h"

// All that it points to is owned by the problem's scope.
typedef struct SwObserver {
  SwFormula *formula;
  int own_halo, halo; // of the formula; and the widest of all, for which the boundaries must be ready
  int last_field;     // that anything reads, or −1
  bool is_total;      // the formula holds a reduction, and nothing else that varies in space
  int step_count;
  struct SwObserverStep *steps; // the reductions, each after those that it holds
  double *reductions;           // their values, by their numbers in the scope
} SwObserver;

// Not collective.
PetscErrorCode sw_observer_create(const SwProblem *problem, const SwObservable *observable, SwObserver *observer);
// The same for values where a field lies, or for SW_INTEGRAND.
PetscErrorCode sw_observer_create_for(const SwProblem *problem, const SwObservable *observable, int field,
                                      SwObserver *observer);

// Widens a halo to what the problem's events, positive quantities and saved fields need. Not collective.
PetscErrorCode sw_observer_widen_halo(const SwProblem *problem, int *halo);

// The integral over the grid, unless the formula is a total already; for ODEs the value, summed over a model's members.
// It is the same however the grid is split. Collective.
PetscErrorCode sw_observer_integral(const SwObserver *observer, const SwLayout *layout, double t, Vec u, double *value);
// The largest value at any point. Collective.
PetscErrorCode sw_observer_maximum(const SwObserver *observer, const SwLayout *layout, double t, Vec u, double *value);
// The value at one point, by its global indices. Collective.
PetscErrorCode sw_observer_value(const SwObserver *observer, const SwLayout *layout, double t, Vec u,
                                 const int64_t point[3], double *value);
// Writes the values into one of `stride` interleaved columns. The state may be NULL if no field is read. Collective.
PetscErrorCode sw_observer_store(const SwObserver *observer, const SwLayout *layout, double t, Vec u, int column,
                                 int stride, Vec target);
