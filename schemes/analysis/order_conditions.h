// Which order conditions a method meets, and which it fails first.
#pragma once
#include "schemes/petsc_versions.h"

#include <stdbool.h>

#define SW_ORDER_TOLERANCE 1e-12 // a condition holds if it is met this closely
#define SW_MAX_STAGES 64
#define SW_FAILURES_KEPT 4

typedef struct {
  char text[200]; // as "b·(c Ac) = 1/8", where a space multiplies entry by entry
  double value;   // of the left side
  double defect;  // the left side less the right
} SwOrderCondition;

typedef struct {
  int order;
  bool computed; // false for a family whose coefficients are functions, not numbers: the order is then the record's
  bool at_least; // every condition that is checked holds
  // With trees, the 2-norm of the leading error coefficients; for a multistep method C(p+1) / σ(1). NaN if unknown.
  double error_constant;
  int failure_count;                           // of the conditions of order + 1
  SwOrderCondition failures[SW_FAILURES_KEPT]; // the first of them
} SwOrder;

// Counts a condition that fails, and keeps it if there is room.
static inline void sw_order_note_failure(SwOrder *order, const SwOrderCondition *condition) {
  if (order->failure_count < SW_FAILURES_KEPT) order->failures[order->failure_count] = *condition;
  order->failure_count++;
}
