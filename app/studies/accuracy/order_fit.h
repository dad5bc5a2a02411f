// The order that a series of errors shows, each taken at half the step of the one before.
#pragma once
#include <stdbool.h>

#define SW_MOST_RUNGS 40

typedef enum {
  SW_FITTED,
  SW_TOO_COARSE, // not yet in the range where the error falls steadily
  SW_UNSTABLE,
  SW_AT_FLOOR, // other errors than the one under study dominate
  SW_IRREGULAR
} SwRungKind;

typedef struct {
  int count;
  double size;                  // of the solution
  double errors[SW_MOST_RUNGS]; // INFINITY for a run that failed
  double floors[SW_MOST_RUNGS]; // an error below this says nothing
} SwErrorSeries;

typedef struct {
  double order;  // NaN if no two errors can be used
  bool settled;  // successive halvings agree on it closely
  bool at_floor; // further halving is of no use
  SwRungKind kinds[SW_MOST_RUNGS];
} SwOrderFit;

SwOrderFit sw_fit_order(const SwErrorSeries *series);
