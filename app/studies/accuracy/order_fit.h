// The order that a series of errors shows, each taken at half the step of the one before.
#pragma once
#include <stdbool.h>

#define SW_MOST_REFINEMENTS 40

typedef enum {
  SW_FITTED,
  SW_TOO_COARSE, // not yet in the range where the error falls steadily
  SW_UNSTABLE,
  SW_AT_FLOOR, // other errors than the one under study dominate
  SW_IRREGULAR
} SwLevelKind;

typedef struct {
  int count;
  double size;                         // of the solution
  double errors[SW_MOST_REFINEMENTS];  // INFINITY for a run that failed
  double floors[SW_MOST_REFINEMENTS];  // an error below this says nothing
  bool is_stable[SW_MOST_REFINEMENTS]; // known to be, however large the error
  bool is_sampled;                     // the errors are means over random paths, and scatter about their line
} SwErrorSeries;

typedef struct {
  double order;  // NaN if no two errors can be used
  bool settled;  // successive halvings agree on it closely
  bool at_floor; // further halving is of no use
  SwLevelKind kinds[SW_MOST_REFINEMENTS];
} SwOrderFit;

SwOrderFit sw_fit_order(const SwErrorSeries *series);
