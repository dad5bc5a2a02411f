#pragma once
#include <time.h>

static inline double sw_seconds_on(clockid_t clock) {
  struct timespec now;
  clock_gettime(clock, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

// Seconds on a clock that never jumps. It works before MPI has started.
static inline double sw_clock(void) { return sw_seconds_on(CLOCK_MONOTONIC); }

// The same clock, up to a few milliseconds behind, at a fraction of the cost.
static inline double sw_rough_clock(void) { return sw_seconds_on(CLOCK_MONOTONIC_COARSE); }
