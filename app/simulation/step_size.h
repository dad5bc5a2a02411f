// How long the next step is, so that the run arrives exactly at the times that it is asked for.
#pragma once
#include <stdbool.h>
#include <stdint.h>

typedef struct {
  double step;
  double arrival;   // the time after the step, free of the round-off in time + step
  bool on_multiple; // that time is the start plus a multiple of the fixed step
  bool is_inset;    // the step is shorter than that by round-off, to keep clear of a switch at one end
} SwNextStep;

// A fixed step ends on the next of the times start + n · step, of which `passed` lie behind, or on the target if that
// is nearer.
SwNextStep sw_next_fixed_step(double start, double step, int64_t passed, double time, double target);

// An adaptive step is as proposed, unless that would pass the target. With `may_split`, what remains is cut in two
// equal steps where the proposal would leave a short one.
SwNextStep sw_next_adaptive_step(double proposal, bool may_split, double time, double target);
