// The few schemes among which `auto` chooses for a problem, and what each is expected to cost.
#pragma once
#include "app/simulation/simulation.h"
#include "app/stability/extent.h"

typedef enum {
  SW_PLAIN_EXPLICIT,
  SW_STABILISED_EXPLICIT, // for eigenvalues near the negative real axis
  SW_SPLIT_IMPLICIT,      // for a linear stiff part
  SW_FULLY_IMPLICIT,
  SW_ROLE_COUNT
} SwRole;

typedef struct {
  const SwScheme *scheme; // NULL if none can play the role
  const char *reason;     // why the scheme suits a problem that calls for this role
  double step_cost;       // in evaluations of f; for the Chebyshev scheme, that of a stage
  double setup_cost;
  int error_order;      // its error estimate falls as this power of the step; 0 if it makes no error
  double rule_multiple; // if positive, its steps are at most so many of the model's rule
} SwCandidate;

typedef struct {
  SwCandidate candidates[SW_ROLE_COUNT];
  double tolerance;
  bool adaptive;
} SwMenu;

// The menu follows from the problem's structure and the tolerance alone, so it is the same after a restart.
// Collective.
PetscErrorCode sw_menu_for(const SwSetup *setup, const SwStepping *stepping, SwMenu *menu);

// What is known, or guessed, of the steps ahead.
typedef struct {
  double remaining;     // time
  double accurate_step; // what the tolerance allows a scheme whose estimate has `error_order`; or the fixed step
  int error_order;
  SwExtent whole, nonstiff;
  bool round_off_grows; // which rules out a transform
  bool explicit_only;
} SwOutlook;

#define SW_FIXED_STEP_MARGIN 0.8 // a fixed step may be this share of the stable one

// The longest stable step, roughly; may be INFINITY.
double sw_menu_stable_step(const SwMenu *menu, SwRole role, const SwOutlook *outlook);
// The cost of one step of that size.
double sw_menu_step_cost(const SwMenu *menu, SwRole role, const SwOutlook *outlook, double step);
// The cost of the remaining time, without that of setting up; INFINITY if the role cannot do it.
double sw_menu_cost(const SwMenu *menu, SwRole role, const SwOutlook *outlook);
