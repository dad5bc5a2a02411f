// The switches that depend on both time and place, as (abs(x - c*t) < w) does. On the grid, each is a switch in time
// at every point. Branch and bound finds the points at which one may change, and those are searched in time.
#pragma once
#include "app/setup/stepping.h"
#include "app/simulation/switch_search.h"

// It must stay where it is. A zeroed one can be destroyed.
typedef struct {
  const SwMesh *mesh;
  SwSwitches switches;
  SwSwitchSearch search;
  bool axes[3];     // along which they vary
  bool are_located; // steps end on each change. That would be too many on a large grid, and would undo a fixed step
} SwMovingSwitches;

PetscErrorCode sw_moving_switches_create(const SwSetup *setup, const SwStepping *stepping, SwMovingSwitches *moving);
PetscErrorCode sw_moving_switches_destroy(SwMovingSwitches *moving);

// These two search a stretch of time, give infinity if they find nothing, and are collective.
// The first change at any point.
PetscErrorCode sw_moving_switches_first(SwMovingSwitches *moving, SwInterval stretch, double *time);
// The earliest time halfway between two changes at one point. The stages of a step show one change, but may all miss a
// pulse between two. *which is the switch that makes the second.
PetscErrorCode sw_moving_switches_pulse(SwMovingSwitches *moving, SwInterval stretch, double *time, int *which);
