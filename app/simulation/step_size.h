// How long the next step is, so that the run lands exactly on the times that it is asked for.
#pragma once
#include <stdbool.h>
#include <stdint.h>

typedef struct {
  double step;
  double arrival; // the time after the step, free of the round-off in time + step
  bool on_lattice;
} SwLanding;

// Fixed steps end on the lattice start + n · step, of which `passed` points lie behind, or on the target if it is
// nearer.
SwLanding sw_land_fixed(double start, double step, int64_t passed, double time, double target);

// An adaptive step is as proposed, unless that would pass the target. With `may_split`, what remains is cut in two
// equal steps where the proposal would leave a short one.
SwLanding sw_land_adaptive(double proposal, bool may_split, double time, double target);
