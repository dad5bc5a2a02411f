// Whether the problem is well posed, and whether the grid resolves its solution. Functions are collective.
#pragma once
#include "app/setup/setup.h"
#include "app/simulation/simulation.h"

// Start it with the setup and the simulation, and zeros.
typedef struct {
  const SwSetup *setup;
  const SwSimulation *simulation;
  double duration;
  int question_count;
  struct SwQuestion *questions;
  long long last_look; // the step
  bool has_told;
} SwResolution;

// Also takes the first look.
PetscErrorCode sw_resolution_start(SwResolution *resolution, SwMessages *messages);
PetscErrorCode sw_resolution_destroy(SwResolution *resolution);
// It warns once in a run. On a large grid it looks only every few hundred steps, and at the end.
PetscErrorCode sw_resolution_look(SwResolution *resolution, bool is_last, SwMessages *messages);
