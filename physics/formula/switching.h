// Switching functions (Hairer, Nørsett and Wanner 1993, II.6): where a formula jumps or has a kink.
#pragma once
#include "physics/formula/traversal.h"

// An operation is smooth while its switching function stays in one mode. The mode is a whole number that never falls as
// the function rises.
typedef struct {
  SwExpr node;     // the comparison, or the call of abs, floor or the like
  SwExpr function; // continuous, but for the switches within it
  SwOp rule;       // the mode is (0 < function), (0 ≤ function), or its sign, floor, ceil, round or trunc
  bool is_kink;    // the node is continuous
  bool in_rates;   // the right-hand side has it; otherwise only a condition does
} SwSwitch;

// A switch comes after those within it.
typedef struct {
  int count;
  SwSwitch *items;
} SwSwitches;

// False if the node's own operation has no switch.
bool sw_switch_of(SwGraph *graph, SwExpr node, SwSwitch *found);
// Appends the switches under some roots that depend on something of `wanted` and on nothing else but `allowed` and the
// parameters. Of the roots, the first `rate_count` are right-hand sides.
PetscErrorCode sw_switches_collect(SwGraph *graph, const SwList *roots, int rate_count, unsigned wanted,
                                   unsigned allowed, SwSwitches *switches);

// A function that is NaN is in mode 0.
double sw_switch_mode(const SwSwitch *item, double function);
// The function's value at the next change of mode, on the way from one value to another.
double sw_switch_threshold(const SwSwitch *item, double from, double to);

// The expressions with each switch k held in the mode that the leaf SW_OP_MODE of index k gives, so that they go on
// smoothly past it. A mode that is NaN leaves the switch free.
PetscErrorCode sw_switches_hold(SwGraph *graph, const SwSwitches *switches, int count, const SwExpr *roots,
                                SwExpr *held);
