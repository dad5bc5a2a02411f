// The valid name that a misspelt one was most likely meant to be.
#pragma once
#include <stddef.h>

// Start with `SwNearest nearest = {.wrong = name};`, offer every valid name, then ask for the hint.
typedef struct {
  const char *wrong;
  const char *best; // NULL while nothing offered is close; points at the offered string
  int distance;     // of best: edits, a swap of neighbours counting as one and letter case as none
  char hint[160];
} SwNearest;

void sw_nearest_offer(SwNearest *nearest, const char *name);

// " Did you mean 'name'?", or "" if nothing offered was close. The string lives in `nearest`.
const char *sw_nearest_hint(SwNearest *nearest);

// The closest of a list of names, or NULL if none is close.
const char *sw_nearest_name(const char *wrong, size_t count, const char *const names[]);
