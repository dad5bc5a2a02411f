// Under `method: weno`, sources that are much faster than the waves. At a front that the grid smears, one that ignites
// sets the front's speed by the grid (LeVeque and Yee 1990). Any that is not marked stiff makes the steps short.
#pragma once
#include "app/setup/setup.h"
#include "app/simulation/simulation.h"

// Start it with the first three members, and zeros.
typedef struct {
  const SwSetup *setup;
  const SwStepping *stepping;
  const SwSimulation *simulation;
  bool told_of_front, judged_steps;
} SwFastSources;

// It gives each warning once in a run. Collective.
PetscErrorCode sw_fast_sources_look(SwFastSources *watch, SwMessages *messages);
