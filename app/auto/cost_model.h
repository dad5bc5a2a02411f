// What each candidate is expected to cost, in evaluations of the right-hand side. Plain arithmetic; docs/auto.md
// gives the formulas.
#pragma once
#include "app/auto/candidates.h"

// What is known, or assumed, of the steps ahead.
typedef struct {
  double remaining;     // time
  double accurate_step; // what the tolerance allows a scheme whose estimate has `error_order`; or the fixed step
  int error_order;
  SwExtent whole, nonstiff; // of the Jacobians' eigenvalues; zero where they have not been estimated
  bool round_off_grows;     // which rules out a transform
  bool explicit_only;
} SwOutlook;

#define SW_FIXED_STEP_MARGIN 0.8 // a fixed step may be this share of the stable one

// The longest stable step, roughly; may be INFINITY. These three need a role that has a candidate.
double sw_stable_step(const SwCandidates *candidates, SwRole role, const SwOutlook *outlook);
// The cost of a step, or under SW_STABILISED_EXPLICIT that of one stage.
double sw_unit_cost(const SwCandidates *candidates, SwRole role);
// The cost of one step of that size.
double sw_step_cost(const SwCandidates *candidates, SwRole role, const SwOutlook *outlook, double step);
// The cost of the remaining time, without that of setting up; INFINITY if the role cannot do it.
double sw_remaining_cost(const SwCandidates *candidates, SwRole role, const SwOutlook *outlook);

typedef struct {
  SwRole role;
  double cost; // with that of setting up; INFINITY if no role can finish the run
} SwChoice;

// Among the roles from `lowest` on.
SwChoice sw_cheapest(const SwCandidates *candidates, const SwOutlook *outlook, SwRole lowest);
