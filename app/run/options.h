// What the command line says of one launch of a run.
#pragma once
#include <stdbool.h>

typedef struct {
  bool quiet;
  bool resume;         // the set-up comes from the folder's case.yaml, and the state from its checkpoint
  double launched;     // when the process began, by sw_clock
  double wall_seconds; // a limit on this launch; 0 for none
} SwRunOptions;
