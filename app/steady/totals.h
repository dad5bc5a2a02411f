// The totals that a system conserves: combinations of the fields' sums whose rate of change is the same at all states.
// Each makes the Jacobian singular, and a steady state is fixed only once their values are. Functions are collective.
#pragma once
#include "physics/system/system.h"

typedef struct {
  const SwMesh *mesh;
  int fields, count;
  double *weights; // for each total, one for each field; they are orthonormal
  double *sums;    // workspace
} SwTotals;

// Looks near the state u, among combinations of the fields for which `among` is true, or of all if it is NULL.
// `signs` multiplies the rates.
PetscErrorCode sw_totals_find(const SwSystem *system, double t, Vec u, Vec signs, const bool *among, SwTotals *totals);
PetscErrorCode sw_totals_destroy(SwTotals *totals);

// sum += factor times the part of v that bears on the totals. That part is uniform in each field.
PetscErrorCode sw_totals_add_part(const SwTotals *totals, double factor, Vec v, Vec sum);

// For each field of a vector: the sum of its entries by their cells' shares, or with `largest` their greatest
// magnitude.
PetscErrorCode sw_reduce_by_field(const SwMesh *mesh, Vec v, int fields, bool largest, double *results);
// Adds to each entry its field's number.
PetscErrorCode sw_add_by_field(Vec v, int fields, const double *numbers);
