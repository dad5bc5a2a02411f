// All that interrupts the smooth flow of a simulation: breaks in time, switches in the state, events and the stop
// condition. Steps end on these, and the scheme then starts afresh. All functions are collective.
#pragma once
#include "app/simulation/breaks.h"
#include "app/simulation/saltation.h"
#include "app/simulation/state_switches.h"
#include "app/simulation/threshold.h"

typedef struct {
  SwThreshold threshold; // of its condition, unless the switches in the state decide that
  SwObserver *values;    // by assignment
  SwRecurrence firings;
} SwEventWatch;

// It must stay where it is. A zeroed one can be destroyed.
typedef struct {
  SwSetup *setup;
  SwBreaks breaks;
  bool has_breaks, has_state_switches, watches_stop;
  SwStateSwitches switches;
  SwThreshold stop;
  SwSaltation saltation;
  SwEventWatch *events;
  bool *held;  // by condition, as in sw_problem_conditions: whether it has held ever since it was last looked at
  double from; // the time at which the next step starts: the present one, or just past a switch that lies there

  // What has happened at the present time.
  SwList fired; // events, in order
  bool has_jumped, has_stopped;
  char failure[512]; // empty, or why the run cannot go on
} SwHybrid;

PetscErrorCode sw_hybrid_create(SwSetup *setup, const SwStepping *stepping, SwHybrid *hybrid);
PetscErrorCode sw_hybrid_destroy(SwHybrid *hybrid);
// Whether there is anything to watch. If not, only `from` must be kept up, and the rest need not be called.
static inline bool sw_hybrid_is_active(const SwHybrid *hybrid) {
  return hybrid->has_breaks || hybrid->has_state_switches || hybrid->watches_stop;
}

// Carries out the events that are due at the start.
PetscErrorCode sw_hybrid_start(SwHybrid *hybrid, const SwPosition *at);
// The position must have been restored first. An old archive has no switches.
PetscErrorCode sw_hybrid_archive(SwHybrid *hybrid, const SwPosition *at, bool has_switches, SwArchive *archive);

// Brings the target forward to the first break, of those within `reach` at least. *switch_time is that of the first
// switch in time, or infinite.
PetscErrorCode sw_hybrid_aim(SwHybrid *hybrid, double time, double reach, double *target, double *switch_time);
// After a step from the time `began` to the position: cuts it short at the first thing that happens in it, and carries
// out the events that are then due. A stop condition that began to hold at the step's start takes the step back.
PetscErrorCode sw_hybrid_conclude_step(SwHybrid *hybrid, double began, SwLastStep *step, SwPosition *at);
