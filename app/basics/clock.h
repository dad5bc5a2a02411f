#pragma once
#include <time.h>

// Seconds on a clock that never jumps. It works before MPI has started.
static inline double sw_clock(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
